"""Reading configs and channel files, and storing results."""
