"""The facts of each core and each board."""
