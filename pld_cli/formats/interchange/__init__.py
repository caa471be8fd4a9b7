"""MPS and LP files."""
