# What binds the robot and nobody else, until the next message.

std_msgs/Header header

# The keep-out zones, drops and overhangs that a stop could meet, as the obstacles of Hazards.
float64[] centers
uint32 order
float64[] generators

# m/s. Infinity for none.
float64 speed_limit
