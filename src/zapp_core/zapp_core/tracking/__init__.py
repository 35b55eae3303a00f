"""Filtered positions and velocities of people, from a tracker's readings."""
