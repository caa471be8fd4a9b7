"""Crossover, the thesis's phase 2: from multipliers to an optimal vertex."""
