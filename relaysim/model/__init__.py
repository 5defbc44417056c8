"""The physical model: scenario, layout, channels, rates, minimum powers and schedules."""
