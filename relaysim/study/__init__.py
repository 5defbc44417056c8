"""This package turns a config into scenarios, and runs the Monte Carlo sweep over them."""
