"""What is where: the map, what the sensors saw, and the floor that they did not."""
