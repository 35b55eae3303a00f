"""The servers of the actions that move the robot, and the goal that they share."""
