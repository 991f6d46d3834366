"""Records any board that prints its samples as lines of numbers."""
