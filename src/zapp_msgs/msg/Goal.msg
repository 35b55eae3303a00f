# A goal as the controller accepted it.

std_msgs/Header header

# False when there is no goal. The fields below then mean nothing.
bool active

# Tells one request from the next, even for the same place.
uint32 id

# x and y, m.
float64[2] position

bool has_yaw
float64 yaw

# Shape (P, 2), flat: the waypoints that another planner gave, m. Empty leaves the route to ZAPP.
# Inside a Trajectory: the waypoints that are left and then the goal, or empty once being at the goal's
# position ends the trip.
float64[] path
