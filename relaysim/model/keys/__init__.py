"""This package declares the scenario's keys, with their defaults, ranges and meanings."""
