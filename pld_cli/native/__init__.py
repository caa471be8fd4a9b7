"""Turning small Python functions into machine code, and keeping that code for later runs."""
