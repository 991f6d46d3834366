"""Readers, and the values that they return."""
