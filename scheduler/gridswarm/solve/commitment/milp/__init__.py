"""The whole problem as a mixed-integer linear program on piecewise-linear costs."""
