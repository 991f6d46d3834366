"""Simulated signals, for the demo, for augmentation and for tests."""
