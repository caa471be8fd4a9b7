"""The sparse linear algebra of the barrier and of crossover."""
