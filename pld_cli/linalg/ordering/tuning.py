"""Every number that steers the ordering. `make bench-large` shows what a change does."""

# Which orders to try

WORTH_DISSECTING = 20_000  # nodes; a smaller factorization gains little from many threads
# Multiplications in a factorization, for each edge of the graph. Below it, finding another order
# would cost more than it could save.
WORTH_ANOTHER_ORDER = 40
WORTH_MINIMUM_FILL = 400  # likewise after dissection, which it seldom beats
QUICK_TO_ORDER = 1_000_000  # edges; more take so long that Ctrl-C needs a thread of its own

# Nested dissection

LEAF = 300  # nodes; in a smaller piece, minimum fill does as well
END_SHARE = 0.3  # of a piece, that each side gets at least, which keeps the tree shallow
CUT_RANGE = 12  # stages from the middle within which the cut lies, which bounds the flow's work
WORST_CUT = 0.03  # of a piece; where a cut is larger, minimum fill does better without it
# The search for a cut may cost as many visits to its piece as the first number says, or the second
# over the graph's edges. Where that is too little, and a factorization takes WORTH_MORE_EFFORT
# times as many multiplications for each edge, it is tried again with a share of those.
CUT_EFFORT = 8, 60_000_000
WORTH_MORE_EFFORT, EFFORT_OF_COST = 300, 1 / 80
DISSECTION_WORK = 10  # for each edge, in the units of `ThreadPool`

# Minimum fill

# A node is dense with more neighbours than the first, plus the second times the mean number.
# It would be in most elements, and make the ordering quadratic.
DENSE_NODE = 100, 10
FILL_WORK = 30  # for each edge, likewise
MOST_EFFORT = 1000  # for each edge; a piece that needs more will be too dense in any order
