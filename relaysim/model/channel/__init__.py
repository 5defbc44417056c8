"""This package turns random numbers into the channel gains of all links."""
