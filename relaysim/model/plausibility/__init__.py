"""Warnings for settings that are allowed, but likely to be mistakes or to mislead."""
