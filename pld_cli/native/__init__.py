"""Small Python functions as machine code, and the threads that run it."""
