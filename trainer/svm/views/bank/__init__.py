"""The view `bank`: short Hermite functions that slide along the window, at several dilations."""
