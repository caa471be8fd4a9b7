"""Cutting planes on the ordinary dual (TANGDI, RELAX)."""
