"""Hybrid A* over position and heading, with the true footprint and the base's own motions."""
