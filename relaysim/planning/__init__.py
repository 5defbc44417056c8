"""Site planning, which stands on the simulator: rare outage, and the placement of relays."""
