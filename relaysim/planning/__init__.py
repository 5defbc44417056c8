"""Planning a site: relay placement."""
