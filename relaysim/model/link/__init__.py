"""Links: gains in, minimum transmit powers out."""
