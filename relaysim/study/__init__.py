"""Sweeps: the grid, workers, statistics and tables."""
