"""The variable-projection support vector machine."""
