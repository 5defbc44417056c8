"""Experiments: grids, workers, statistics, relay placement and the paper's claims."""
