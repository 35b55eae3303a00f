"""The values that pass between the sensors, the predictor, the planner and the controller."""
