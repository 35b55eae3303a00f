# Everybody whom the tracker sees at header.stamp. An empty list means that nobody is there.

std_msgs/Header header
Track[] tracks
