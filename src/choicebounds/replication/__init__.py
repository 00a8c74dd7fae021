"""Gualdani and Sinha's printed numbers beside ours, and the size and power of the tests."""
