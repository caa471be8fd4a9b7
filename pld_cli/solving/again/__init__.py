"""Solving a problem again once it has changed, from what the last solve has left."""
