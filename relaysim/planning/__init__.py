"""Site planning on top of the simulator: estimating very small outage probabilities, and placing relays."""
