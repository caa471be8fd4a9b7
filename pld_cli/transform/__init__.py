"""Steps that change an LP before a method gets it, and carry the answer back."""
