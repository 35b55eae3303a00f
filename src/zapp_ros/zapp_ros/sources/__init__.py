"""Subscribers that turn a sensor's or a server's topics into values."""
