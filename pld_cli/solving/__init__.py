"""From a problem to a certified, explained result."""
