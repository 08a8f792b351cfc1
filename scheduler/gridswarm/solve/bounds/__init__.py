"""Proven lower bounds for a fixed commitment: Lagrangian relaxation, and branch and bound for one period."""
