"""Reading measured or ray-traced channels from files and arrays."""
