"""The extensions of the formats that are read, in lower case."""

SIGNALS = (".hea", ".edf", ".bdf", ".wav", ".flac", ".lvm", ".tdms")
"""Always recordings."""
ARRAYS = (".npy", ".npz", ".mat", ".h5", ".hdf5")
TEXTS = (".csv", ".tsv", ".txt")
WORKBOOKS = (".xlsx", ".xlsm")
DOCUMENTS = (".json", ".jsonl", ".ndjson", ".cbor")
SERIES_ARCHIVE = (".ts", ".arff")
PACKED = (".zip", ".gz")
