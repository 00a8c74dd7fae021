"""A study's tables, figures and words."""
