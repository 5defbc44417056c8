"""Reading and writing bytes, text and tables."""
