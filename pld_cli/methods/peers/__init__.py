"""Other people's solvers: the reference, and the peers in the benchmark."""
