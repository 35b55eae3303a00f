# A straight line or a turn on the spot that the controller drives itself. While there is one, the planner
# says how far it is clear, and makes no plan to the goal.

std_msgs/Header header

# From 2^31 up, or 0 when there is no motion. The planner's Trajectory bears it as the id of its goal.
uint32 id

# x, y and yaw of where it ends. The line runs along that heading.
float64[3] target

# 1 forward, -1 backward, and 0 for a turn.
float64 gear

# m/s.
float64 speed

# The angle of a turn, rad.
float64 turn

# x, y and yaw of a pose on the line at which the robot may all but touch an obstacle, or empty.
float64[] dock

# A sensor has confirmed that pose.
bool is_detected
