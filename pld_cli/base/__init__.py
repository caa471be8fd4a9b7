"""What every layer needs: array types, errors, limits, progress. Imports nothing else of ours."""
