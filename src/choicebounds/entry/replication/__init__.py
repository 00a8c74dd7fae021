"""Jeong's experiments and printed tables."""
