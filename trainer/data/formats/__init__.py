"""One module for each kind of signal file. Each opens a path as a `SignalFile`."""
