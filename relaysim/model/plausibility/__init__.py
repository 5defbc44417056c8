"""This package warns of settings that are allowed, but are probably mistakes or likely to mislead."""
