"""Choosing parameters by cross-validation, within a budget for the chip."""
