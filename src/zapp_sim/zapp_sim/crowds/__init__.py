"""The people of a simulation."""
