"""The problem file's equation form."""
