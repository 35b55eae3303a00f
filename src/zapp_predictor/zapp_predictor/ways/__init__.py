"""The pedestrian model: the ways that a person can go between the walls, and how likely each is."""
