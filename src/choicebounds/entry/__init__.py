"""The entry game with costly information."""
