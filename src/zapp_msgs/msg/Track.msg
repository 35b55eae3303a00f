# One person, in the frame of the TrackArray. Every z is ignored, unless that frame is tilted, as a camera's is.

# The same from one list to the next, for as long as it is the same person.
string id

geometry_msgs/Point position

# Over the ground, along the frame's axes. Without a velocity, ZAPP estimates one from the positions.
bool has_velocity
geometry_msgs/Vector3 velocity

# Full width on x and y, m. Zero selects the parameter people.size.
geometry_msgs/Vector3 size
