"""Orders of elimination with little fill, for a symmetric matrix."""
