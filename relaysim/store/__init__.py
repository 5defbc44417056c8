"""This package stores finished results in a folder, and checks that they are reproducible before reuse."""
