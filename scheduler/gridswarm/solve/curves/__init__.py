"""Cost curves: the true ones, and the convex and piecewise-linear ones that stand in for them."""
