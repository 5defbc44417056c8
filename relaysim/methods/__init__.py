"""This package holds the scheduling methods, which choose each robot's relay and resource block."""
