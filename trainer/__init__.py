"""Signals in, `Model` out."""
