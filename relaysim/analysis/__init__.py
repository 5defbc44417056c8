"""The statistics and tables of a sweep, and reading them back."""
