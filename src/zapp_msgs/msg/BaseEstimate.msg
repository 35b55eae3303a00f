# What the controller has learned of the base. Plans start from this state.

# The stamp is that of the odometry that it rests on.
std_msgs/Header header

# x, y and yaw in the header's frame, of the point that the base would coast to: its pose plus lag times its twist.
float64[3] pose

# vx, vy and wz in the robot's frame, as the commands have asked for them.
float64[3] twist

# The time constant of the base's response, s.
float64 lag

# The shares of a commanded speed and of a commanded turn rate that the base carries out.
float64[2] gains
