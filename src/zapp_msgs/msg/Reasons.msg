# The reasons that go with the ControllerStatus, or the Trajectory, of the same stamp.

std_msgs/Header header

# That message's reason, with its parts.
Reason reason

# What keeps a robot that drives well under its top speed.
Reason limit
