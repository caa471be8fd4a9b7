"""Each study names its runs, and turns their records into tables and a plot."""
