# How far the robot has got through a goal's waypoints. On `waypoint_progress` it also marks that goal's path as
# places to drive through, between which ZAPP finds its own routes.

# The goal's id, or 0 when no goal has waypoints.
uint32 goal_id

uint32 passed
