"""From data to a `Model`: fitting, search, budgets and thresholds."""
