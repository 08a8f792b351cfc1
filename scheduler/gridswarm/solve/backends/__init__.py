"""The libraries that solve a program: piqp for quadratic ones, and HiGHS for linear and mixed-integer ones."""
