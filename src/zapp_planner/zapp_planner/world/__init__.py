"""The static world: maps, lidar returns, obstacles, and the route through them."""
