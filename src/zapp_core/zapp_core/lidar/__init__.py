"""Reading the lidars: what the planner and the scan tracker share."""
