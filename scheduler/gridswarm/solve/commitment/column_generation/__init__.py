"""Column generation (Dantzig-Wolfe decomposition by unit), for a lower bound and a first commitment."""
