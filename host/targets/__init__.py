"""Places where generated C runs, behind one interface."""
