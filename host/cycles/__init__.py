"""Exact instruction counts and modelled cycles of Cortex-M4 code."""
