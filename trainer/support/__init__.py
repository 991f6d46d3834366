"""Errors, limits, array types, progress, and writing outputs."""
