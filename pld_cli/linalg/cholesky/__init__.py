"""Factoring and solving the barrier's normal equations."""
