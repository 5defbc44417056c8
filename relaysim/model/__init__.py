"""This package is the physical model: the scenario, layout, channels, rates, minimum powers and schedules."""
