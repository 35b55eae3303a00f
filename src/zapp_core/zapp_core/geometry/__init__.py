"""Poses and zonotopes."""
