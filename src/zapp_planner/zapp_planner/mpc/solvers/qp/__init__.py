"""The default solver: separating normals from the current iterate, then a small dense QP, and again."""
