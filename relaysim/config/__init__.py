"""This package reads config files and command-line settings, and checks their values."""
