"""The way to the goal: its price in time, given paths, and the search over poses."""
