"""The node graph, and what it takes to start it."""
