# Where people may be at K times: header.stamp, header.stamp + step, and so on.

std_msgs/Header header

# Seconds between times.
float64 step

# Shape (K, 2), flat: the robot's positions that the futures assume, m. Its length gives K, at least 2.
float64[] ego_path

AgentPrediction[] agents

# A tube's half-widths in standard deviations. Zero leaves that to the parameter planner.sigmas.
float64 confidence_scale
