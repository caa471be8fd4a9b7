"""The one LP that every input becomes: its matrix, stages, sizes and names."""
