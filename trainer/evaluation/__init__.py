"""Folds, protocols, and the scoring of windows and events."""
