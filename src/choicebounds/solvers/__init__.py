"""Solvers for one cell's 1BCE programs: arrays in, numbers out."""
