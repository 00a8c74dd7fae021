"""The Monte Carlo study of the three tests."""
