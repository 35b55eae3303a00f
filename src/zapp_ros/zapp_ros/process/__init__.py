"""A node as a process: its start, its end, and its ties to the launcher."""
