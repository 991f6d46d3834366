"""Rhythm episodes: accuracy across records, and cost on the chip."""
