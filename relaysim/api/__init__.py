"""This package holds the public Python functions, which docs/api.md describes."""
