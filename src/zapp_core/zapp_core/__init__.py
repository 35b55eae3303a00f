"""Zonotopes, value types, robot models and configuration: what every part of ZAPP shares."""
