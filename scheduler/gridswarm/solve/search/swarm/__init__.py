"""The default method: a particle swarm with an augmented Lagrangian, annealing and a splice of the best periods."""
