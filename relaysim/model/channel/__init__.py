"""Channels: random values in, gains out."""
