"""Choosing where relays go, and writing the site plan."""
