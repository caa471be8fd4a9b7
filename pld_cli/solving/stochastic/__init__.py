"""Problems whose future is drawn at random: the whole tree, and policies."""
