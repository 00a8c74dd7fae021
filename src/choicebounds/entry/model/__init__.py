"""Entry games with costly information: Jeong (2025)."""
