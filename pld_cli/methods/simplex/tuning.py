"""Every number that steers our dual simplex, for an LP whose rows and costs are near 1."""

# Both are below the gap that the cutting planes close, or a master would ignore its last cuts.
FEASIBILITY, OPTIMALITY = 1e-11, 1e-12
WRONG_SIGN = 1e-9  # a smaller reduced cost that favours an infinite bound is taken for rounding
SMALLEST_PIVOT = 1e-9  # and so is a smaller entry
SMALLEST_GUESSED_PIVOT = 1e-6  # a guessed basis does without the row that has no larger one
PIVOT_DRIFT = 1e-7  # between a pivot from its row and from its column; beyond it, refactor
STALLED_VALUE = 1e-13  # a relative rise of the objective that is only rounding
STALLED_PIVOTS = 5  # for each variable; after so many without a rise, Bland's rule takes over
MOST_PIVOTS = 1000  # likewise, in one solve, since that rule is slow
MOST_FIRST_PHASES = 3  # in one solve; only rounding can call for a second
LEAST_GROUP_PRICE = 1e-3  # so that an exclusion without costs is still branched on
