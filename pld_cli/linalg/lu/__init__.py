"""The LU factors of a basis, and their updates."""
