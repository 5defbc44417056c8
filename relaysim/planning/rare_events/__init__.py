"""Outage probabilities too small to count, estimated by subset simulation."""
