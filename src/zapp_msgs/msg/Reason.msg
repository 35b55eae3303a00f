# One reason why the robot stands or is slow.

# "cause: detail", as in ControllerStatus. Empty when there is none; the fields below then mean nothing.
string text

# The first word of the text, such as "crowded".
string cause

# Who or what it is about: a track's id, a topic or a sensor. It may be empty.
string subject

# Where the subject is: x and y, m, or empty if that is not known.
float64[] place

# Since when this cause has held. Zero in the planner's messages.
builtin_interfaces/Time since
