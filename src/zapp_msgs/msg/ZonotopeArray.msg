# All static obstacles. Each message replaces the one before.

std_msgs/Header header
Zonotope[] zonotopes
