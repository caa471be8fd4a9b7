"""pld as the solver of other tools. Each module imports its own tool."""
