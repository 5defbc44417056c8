"""Links: gains in, prices out."""
