"""Compiled kernels that the methods share."""
