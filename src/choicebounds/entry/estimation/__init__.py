"""Estimators of the entry game."""
