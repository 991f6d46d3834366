"""Default models on tables and sensors of many kinds, beside a forest and MiniRocket."""
