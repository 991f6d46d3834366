"""The recipe `ecg`: its accuracy on people it has never seen, and what it costs."""
