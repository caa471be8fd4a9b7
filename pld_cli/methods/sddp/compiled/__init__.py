"""The kernels of SDDP: a dual simplex method for small subproblems, and the work on cuts."""
