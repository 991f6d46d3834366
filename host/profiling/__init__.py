"""Exact instruction counts, modelled cycles and memory of compiled code."""
