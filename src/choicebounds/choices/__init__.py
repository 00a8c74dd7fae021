"""Gualdani and Sinha's method: a region for θ from individual choices."""
