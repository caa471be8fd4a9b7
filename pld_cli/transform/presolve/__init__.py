"""Making a problem smaller before it is solved. Each reduction can undo itself on an answer."""
