"""The Python interface. See docs/api.md."""
