"""The problem as variables and constraints, each written once for every method, bound and backend."""
