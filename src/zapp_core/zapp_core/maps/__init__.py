"""Occupancy maps, the clearance that they leave, and routes across them."""
