"""Planning again as time passes: solve a window, keep its first stages, and move on."""
