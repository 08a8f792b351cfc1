"""Population methods for cost curves that are not convex: the default swarm, and those of the papers."""
