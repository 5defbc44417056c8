"""Running a config: its scenarios, its grid of points, and the sweep."""
