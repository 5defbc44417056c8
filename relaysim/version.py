"""The version number of relaysim."""

__version__ = "1.4.0"
