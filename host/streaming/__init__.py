"""Recordings replayed, sample by sample, through the generated C on any target."""
