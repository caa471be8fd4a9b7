"""Judging points, multipliers and rays, on nothing but the LP and those numbers."""
