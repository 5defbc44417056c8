"""The release."""

__version__ = "1.3.0"
