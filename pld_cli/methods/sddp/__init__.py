"""Stochastic dual dynamic programming: cutting planes on the future's cost, stage by stage."""
