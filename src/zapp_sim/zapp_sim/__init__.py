"""Crowds, scenes, a simulated base and crash detection."""
