"""Nav2's interfaces. `meaning` is what they say, and needs no ROS; `actions` needs nav2_msgs."""
