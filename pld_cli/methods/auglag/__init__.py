"""The three-level augmented Lagrangian (DICON)."""
