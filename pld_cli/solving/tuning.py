"""Every number by which the strategy decides. Work is counted as the barrier counts it."""

# What `auto` runs

FEWEST_STAGES = 8  # fewer are no staircase
WIDEST_STAGE = 1 / 3  # of all rows, likewise
FEWEST_COLUMNS = 200  # HiGHS solves a smaller problem before our kernels have loaded
MANY_COLUMNS = 10_000  # from here on the barrier is quicker in any shape, if its factors are sparse
MOST_ACTIVE_SET_COLUMNS = 10_000  # of a QP; beyond, HiGHS would take minutes
# Work for each nonzero; with more, HiGHS is likely to be quicker. Its own grows faster than the
# model does, so on a large one it is the second number times the root of the nonzeros.
BARRIER_ALLOWANCE = 30_000, 300
VERTEX_ALLOWANCE = 10  # times the barrier's work, since its answer is certified already
LEAST_ALLOWANCE = 300_000_000  # a fraction of a second, which is not worth saving
# Whoever names a method waits longer for a vertex that is in sight; on a small problem, seconds.
NAMED_VERTEX_ALLOWANCE, LEAST_NAMED_ALLOWANCE = 50, 1_500_000_000

MOST_CAREFUL_RUNS = 2  # after the first, if the method has that many ways

# Preparing

# A model written in stages shares their storage, which presolve undoes. So a sample of this many
# stages must shrink by this share.
SAMPLE_STAGES, WORTH_EXPANDING = 24, 0.25

# Rays

NEAR_MISS = 1e-5  # a method that always ends this close to an optimum gives no cause to seek a ray
# For the auxiliary problems: the accuracy, and whether to go on to a vertex.
QUICK_SEARCH, SHARP_SEARCH = (1e-8, False), (1e-11, True)
GOOD_AUXILIARY = 1e-9  # an answer this exact is not worth a careful run
LONG_SPAN = 1000  # rows of a conflict; from here on barrier is quicker than HiGHS
MOST_DEEPENED = 5000  # rows, for the amount of a conflict, which takes one more solve by HiGHS

# Branch and bound, in scaled units

FEASIBILITY, CAREFUL_FEASIBILITY = 1e-7, 1e-10  # the certificate's default, and HiGHS's tightest
LEAST_GAP = 1e-11  # for an objective of 0, which has no relative gap
PIECE_RANGES = 12, 48  # stages on either side of a broken exclusion: in hours, a day and then four
SPARING_ROUNDS = 3  # of fixing only the groups that are broken; then all are fixed at once

# A search this small is quickly made again, without presolve, to check the first.
FEW_CHOICES, FEW_NODES, FEW_NONZEROS = 100, 1000, 20_000

# Links that stay large

WITHIN_REASON = 1e3  # times its size, for a column in the search for a first plan
BUDGET_MARGIN = 1e-5  # of the objective's terms: far more than the linear optimum can be off
OWN_CHOICES, OWN_NODES = 40, 200  # for our own search, whose nodes take some 10 ms each
OWN_WORK = 400_000  # its nodes times the nonzeros, so that a larger model gets fewer

# Checking a stored result

STORED_ROUNDING = 1e-12  # of a sum that is worked out again, beside the largest number in it

# Solving again. Pivots may do this much work for each nonzero, this share of the barrier's last
# run, and a little more. That is about a tenth of a solve from the start.
PIVOT_ALLOWANCE, PIVOT_SHARE, LEAST_PIVOT_ALLOWANCE = 80, 0.03, 5_000_000
BASIS_ALLOWANCE = 10  # times that, to find the basis of an optimum that came without one
SMALL_FOR_PIVOTS = 20_000  # nonzeros; with no more, pivots work on the LP as given
# Powers of two by which such an LP's data may move while its sizes' floors are kept; what stands
# for the logarithm of no number; and how many are kept, as for an empty store and a full one.
DATA_DRIFT, NO_LOG, KEPT_FLOORS = 3, 1e4, 8
LIKE_SIZE = 16  # times as large; a scaling is kept while the largest numbers stay within that

# Ranges
RANGE_ALLOWANCE = 60_000_000_000  # of work on the tableau: about a minute
SAME_ANSWER = 1e-9  # a basis whose plan and prices are this near to the method's leaves them be
# Ends that degeneracy leaves in doubt take an LP each. Their number times the nonzeros, with so
# many more for each LP, may come to this: about two seconds.
FACE_OVERHEAD, FACE_WORK = 1000, 10_000_000
LARGEST_FACE = 50_000  # beyond, the first such LP alone would take long
NO_REACH = 1e-8  # in scaled units: what such an LP gains from its tolerance
MOST_SUGGESTED = 5000  # names, among which one is sought that was misspelt

# Rolling

LARGEST_WARM = 5000  # columns; beyond, `auto` has something quicker than the simplex method
WORTH_OUR_SIMPLEX = 1000  # windows; fewer save less than loading its kernels takes
LARGEST_DENSE = 400  # columns, or rows; beyond, HiGHS is quicker than our dense inverse
WARM_TOLERANCE = 1e-9  # in scaled units. Tight, since these windows get no certificate
MOST_PAST_ENTRIES = 100  # of past rows in a window; beyond, those that do not bind are shelved
RECALLED_ROWS = 8  # at a time, the most broken first: as a rule they imply the others
HANDOVER = 0.1  # of a row's tolerance: how far the rounding of many windows may put the past off
# Our own search among exclusions takes a window that breaks so few, for as many nodes as take about
# the time of a search by HiGHS.
FEW_BROKEN, OWN_WINDOW_NODES = 20, 2000
# HiGHS needs some ten as a rule. But where a forecast gives many stages one negative price, it has
# countless plans that are nearly as good to tell apart.
MOST_WINDOW_NODES = 1000
MOST_EASINGS = 10  # times that a window is tried again within that; one does as a rule

# An uncertain future

SMALL_TREE = 2_000_000  # columns, rows and terms, up to which `auto` solves the whole tree
RUNS = 1000  # that are simulated, unless there are at most so many paths in all:
FEW_PATHS = 20_000
SIMULATED_VALUES = 20_000_000  # fewer runs are kept if theirs would be more
BATCH_OF_RUNS = 1000
# After training, more runs are made until their mean's margin is this share of the gap aimed at,
# as long as they take no more than the second share of training's solves.
WANTED_MARGIN, SIMULATED_SOLVES = 1 / 3, 0.08
MOST_DISAGREEMENTS = 3  # times that such a mean, beyond the gap, sends the policy back to training
GRACE = 0.7  # seconds after a limit or Ctrl-C, in which to simulate the policy so far
SIMULATING_SHARE = 0.05  # of a time limit, which training leaves for that too
LAST_BATCH = 0.7  # of the time that is left, since a batch that is cut short gives nothing
ADVICE_NOISE = 1e-14  # in scaled units: what rounding leaves of a 0
LEVELS, VALUED_PATHS = 21, 200  # of a state in the table of its values; to find the medians
FEW_FALLBACKS = 0.01  # of the stage solves. Up to so many by HiGHS are only counted
PROOF_PATHS = 200  # the most on which sddp's proof of infeasibility is checked and explained
NEARLY_SEEN = 1e-6  # of a state's unit: so far outside what training saw is no cause to warn

# Comparing with other ways to act. This work is counted in about microseconds.
COMPARING_WORK = 600_000  # at least, and more for each of the training's counts:
COMPARING_SHARES = {"solves": 0.1, "highs_solves": 30}
WORK_OF_A_SOLVE, WORK_OF_A_NUMBER, WORK_OF_A_TABLE = 250, 1, 20
WORK_WITHOUT_PIVOTS = 50  # times as much, with integers or squares
FEWEST_COMPARED, MOST_COMPARED = 10, 500  # paths, unless they are all
