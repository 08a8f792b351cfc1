"""Economic dispatch with the commitment fixed: the convex optimum, the polish, prices and repairs."""
