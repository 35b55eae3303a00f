"""Placing inputs in the odometry frame."""
