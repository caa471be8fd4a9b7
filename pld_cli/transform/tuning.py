"""Every number that steers the search for stages, and presolve."""

# The border

SHORTEST_BORDER = 12  # entries; shorter rows and columns are common within a stage
SURELY_BORDER = 4  # times the root of the number of nonzeros: no narrow stage could hold it
LENGTH_GAP = 2  # a border's rows or columns are at least this many times longer than the others
WORTH_A_BORDER = 0.7  # what it must shrink the stages to, since it has a cost of its own
WIDE_STAGE = 0.1  # a stage with this share of all rows suggests a border that its length hides

# The stages

RESTARTS = 4  # of the search from the far end, which seldom deepens more than twice
# An unconnected part with fewer rows than this, and under this share of all rows, is one stage.
MINOR_ROWS, MINOR_SHARE = 64, 0.05

# Presolve

# Of the rows and columns. A reduction costs about one of the barrier's thirty or so iterations.
WORTHWHILE = 0.02
MOST_REDUCTIONS = 40  # each keeps what it needs to undo itself
MET = 1e-11  # a row or a bound that is missed by no more than this share counts as met
ALIKE = 1e-11  # between two rows' hashes, which pick the pairs that are then compared exactly
# A column of several rows is solved for in a row of at most so many entries, by one that is at
# least this share of the largest, and if the matrix grows by no more entries than this.
LONGEST_SUM, PIVOT, MOST_FILL = 8, 0.01, 0

# Scaling

MINUTE_ENTRY = 2.0**-15  # after scaling; what is left of a difference, as a rule
RUIZ_PASSES = 10  # each halves the logarithm of what is left
