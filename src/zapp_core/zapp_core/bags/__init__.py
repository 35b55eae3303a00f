"""ROS 2 bags, written and read without ROS."""
