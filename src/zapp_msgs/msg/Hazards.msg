# What the planner knows of the static world near the robot. The controller checks its stops against it.

# The hiding places hold for the lists of tracks up to this stamp, from that of the message before.
std_msgs/Header header

# Shape (n, 2): the centres of the obstacles that a stop, or a person on their way to it, could meet.
float64[] centers

# Shape (n, order, 2): x and y of each obstacle's generators, as in Zonotope.
uint32 order
float64[] generators

# Shape (h, 2): the nearest places where somebody who has no track could be.
float64[] hiding_places
