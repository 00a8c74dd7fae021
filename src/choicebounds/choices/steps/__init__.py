"""The steps of a study. Each takes values and returns a value."""
