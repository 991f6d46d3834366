"""Build, flash, run and validate a model."""
