# A plan: B branches of K knots, at start, start + step, and so on. The robot follows the first branch.
# Arrays are flat, with the last index running fastest.

# There is no goal.
uint8 IDLE=0
# The plan passed the independent collision check.
uint8 CLEAR=1
# It failed the check, but braking would be no safer: follow it.
uint8 FLAGGED=2
# There is no plan to follow: brake.
uint8 STOP=3
# The goal cannot be reached.
uint8 REFUSED=4

# The stamp is that of the prediction, and so of the tracks, that the plan rests on.
std_msgs/Header header

# When the plan takes effect.
builtin_interfaces/Time start

# Seconds between knots.
float64 step

uint8 status

# "cause: detail", or empty when all is well.
string reason

Goal goal

# B and K. Both may be zero unless the status is CLEAR or FLAGGED.
uint32 branches
uint32 knots

# Shape (B, K, 3): x, y and yaw in the header's frame.
float64[] poses

# Shape (B, K, 3): vx, vy and wz in the robot's frame. They change linearly between knots.
float64[] twists

# The leading steps that all branches share.
uint32 consensus_steps

# Least distance to any tube or obstacle, m. Negative inside one.
float64 clearance

string solver_status

# Wall time of the solve and the check, s.
float64 solve_time

# Shape (L, 2): positions from start on, which the next prediction should assume.
float64[] nominal

# Shape (A, K, 2): where the first branch expects each person to be.
float64[] agent_paths
