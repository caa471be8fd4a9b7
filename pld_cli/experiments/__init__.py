"""Generators, grids of runs, the runner and its record store."""
