"""Solving an LP again and again from a basis: one interface, with two back ends."""
