"""Depth cameras and 3-D lidars: from their points to obstacles, drops and planar scans."""
