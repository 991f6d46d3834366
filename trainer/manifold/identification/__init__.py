"""Telling people apart by their ECG, and dynamical systems by their output."""
