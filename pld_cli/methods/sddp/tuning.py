"""Every number that steers SDDP. In its units, usual quantities and costs are near 1."""

# Solving a subproblem

SIMPLEX_TOLERANCE = 1e-9
TIE_BREAK = 1e-7  # a cost on the states, well above that, so that every solver picks the same plan
# A state meets its cuts only to the simplex's tolerance. A subproblem that is infeasible by less
# than this is solved with its rows widened, by these amounts in turn.
NEARLY_FEASIBLE = 2e-8
WIDENINGS = 4e-9, 4e-8, 4e-7, 4e-6

STEEPEST = 2.0**10  # a cut with a larger slope is scaled down to this, or its tolerance is rounding
# The unit of costs in each attempt, as a multiple of the usual one.
OTHER_MONEY = 1.0, 1.0, 2.0**10, 2.0**-10, 2.0**20, 2.0**30
FINER_MONEY = 2.0**-10, 2.0**-20, 2.0**-30  # likewise, for prices that fail the check
COST_NOISE = 1e-15  # of the median cost. A smaller one is kept, but sets no unit or tolerance
MONEY_DRIFT = 16.0  # the unit follows the policy's cost in a stage, once that is so far from it
MOST_REFINEMENTS = 3  # by as much again, when nothing else closes the gap

# Our own simplex method

PRIMAL_TOLERANCE, PRIMAL_ROUNDING = 1e-9, 1e-14  # the second is relative to the terms
LARGEST_RESIDUAL = 1e-10  # of a row at the optimum, beyond that rounding
PLACING_TOLERANCE = 1e-11  # a smaller reduced cost leaves a variable on either bound
RATIO_TOLERANCE = 1e-12
LEAST_PIVOT = 1e-9
MOST_UPDATES = 200  # of the inverse, before the next case makes it afresh
MOST_PIVOTS = 50  # for each row
FIRST_BOX, BOX_GROWTH, MOST_BOXES = 1e5, 1e2, 5
# Each run of cases starts from a stored basis, so that threads can share the runs.
SHORTEST_RUN, LONGEST_RUN = 8, 96
LONGEST_TOUR, TOUR_NUMBERS, TOUR_ROUNDS = 1000, 64, 2  # more situations are merely sorted

# When HiGHS takes over. Effort is counted in products of two numbers.

MOST_ROWS = 1000  # with the slots for cuts. A larger inverse is not tried
PASSES_OF_A_PIVOT = 12  # over all the variables
HIGHS_EFFORT = 1_000_000  # of any solve, with the way from Python to it and back
HIGHS_EFFORT_FOR_EACH_ENTRY = 50, 6  # in a solve, and in a pivot
MOST_OVERSPENT = 100_000_000  # by one subproblem, beyond what HiGHS would have taken

# Cuts

PRICE_ROUNDING = 2e-15  # of the largest price: what rounding leaves of a price of 0
DUAL_ROUNDING = 1e-13  # of its terms: what rounding leaves of a reduced cost, or a slope, of 0
# A reduced cost may favour an infinite bound by this much of its terms and of the problem's least
# cost, and by what it can inherit from the rounding of the largest price.
DUAL_TOLERANCE, INHERITED_ROUNDING = 1e-9, 1e-14
SUM_ROUNDING = 2.0**-52  # of its terms, taken off an intercept, so that huge ones cannot lift it
LEAST_RISE = 1e-10  # of its terms. A cut that raises the function by less is nearly an old one
SELECT_AFTER, FEW_CUTS = 1.2, 16  # times as many as were selected, and so many more for a node
SAME_STATE = 2.0**-34  # states that agree to this are gone through once

# The first bound

MOST_RAYS = 200  # that one subproblem may give, beyond a few for each of its states
RAY_BATCH = 16  # paths that go along a ray together
RAY_PATHS = 5  # such batches that teach nothing, before the ray is given up
MOST_SLOPES = 100  # that are tried for the first cut of an endless plan

# Passes

# Early cuts are soon out of date, so the first iterations have few. Later, several cuts for one
# stage are worth more than as many passes.
FIRST_CUTS, MANY_CUTS, MOST_CUTS = 6, 512, 2048  # for a stage, in one iteration
MORE_CUTS = 1.4, 1.15  # times as many in the next: until they are many, and then
CANDIDATES, OUTCOMES_FOR_A_CANDIDATE = 4, 16  # fresh paths for each cut: at most, and by outcomes
WEIGHED_SHARE = 0.75  # of the paths, which follow the chances as a risk at each draw weighs them
REVISITED, REMEMBERED = 0.5, 5  # earlier trial points: for each fresh one, and kept for each cut
PROBES, WORTH_PROBING = 2, 2  # outcomes; if there are more candidates than so many for each cut
# States between their bounds: so many at first, and later if it is cheap; or so many for a cut.
SCATTERED, CHEAP_SOLVES = (16, 1 / 16), 10_000
ITERATION_SOLVES = 25_000_000  # an iteration has fewer cuts if it would take more,
BATCH_NUMBERS = 10_000_000  # or if the answers of one stage would have more

# An endless plan is followed until a pass has this weight: in training, in a sampled check, in a
# simulation, and where all paths are gone through.
TRAINED_WEIGHT, CHECKED_WEIGHT, SIMULATED_WEIGHT, SWEPT_WEIGHT = 0.1, 0.01, 1e-3, 1e-9

# Stopping

MOST_SWEPT = 12_000  # solves, to go through all that the policy can reach
EXACT_GAP = 1e-6  # then, above what the tie-break can cost
STALLED_GAP = 1e-4  # will do too, once no cut can be improved
# Where it is sampled: up to so many solves, this gap.
SAMPLED_GAPS = (500_000, 1e-4), (5_000_000, 1e-3), (float("inf"), 1e-2)
SOLVES_FOR_ONE_BY_HIGHS = 50
SMALL_OBJECTIVE = 1e-2  # of its stages' costs in magnitude. A gap is relative to at least that
CHECK_SOLVES, FEWEST_CHECKED, MOST_CHECKED = 100_000, 30, 200  # which give the paths of a check
HOPELESS_AFTER, HOPELESS = 5, 3.0  # a check ends after so many paths, at so many times the gap
WORST_SHARE = 0.1  # of the paths of a check that fails, which are then learnt from
CHECK_EVERY = 0.2  # of the solves so far, and at least as many as the last check took
RECENT_PATHS = 100  # that give the size of costs; the later half, the mean that is shown
