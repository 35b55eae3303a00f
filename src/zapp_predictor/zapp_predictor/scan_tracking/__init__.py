"""Finds and follows whatever moves in the lidars' scans. Places are complex numbers, x + iy, in metres."""
