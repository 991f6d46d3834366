"""Proves that a build computes what was trained."""
