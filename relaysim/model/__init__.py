"""The physical model: scenario, layout, channels, rates, route prices and schedules."""
