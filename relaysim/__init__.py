"""Relay, resource block and power allocation for ultra-reliable factory uplinks (arXiv 2106.02677)."""

__version__ = "1.0.0"
