"""The exact clearances and the checked stop, which the planner and the controller both use."""
