"""Every number that steers crossover, in scaled units. Work is counted as `linalg.lu` counts it."""

from ...linalg.lu.tuning import Thresholds

# Feasibility

TOLERANCE = 1e-9  # of a bound or a reduced cost: well within the certificate's, well above rounding
INCONSISTENCY = 3e-8  # that no pivot can remove: dependent rows disagree by their data's rounding
HARRIS_SLACK = TOLERANCE / 2  # so that what one ratio test allows is not yet a violation
TIED_COST = 1e-7  # without a point to compare with, a smaller reduced cost counts as 0
LEAST_PRICE_UNIT = 1e-12  # of the largest cost; prices that are smaller still are its rounding

# Pivots

# Where there is a choice of columns, insist on sound pivots. A given basis is taken as it is.
TO_CHOOSE, TO_KEEP = Thresholds(0.1, 1e-3, 1e-7, 1e-7), Thresholds(1e-11, 1e-11, 1e-11)
LONG_PREFERENCE = 1e-6  # a long column as an early pivot would spread its row over the horizon
SMALLEST_PIVOT = 1e-8  # a smaller entry of the tableau is taken for rounding
STEEP = (
    1e4  # an entry this large shows a basis that solves the dynamics in their unstable direction
)
WILD_CHANGE = 1e-2  # in a value that the pushes have left nearly right: it shows such a basis too
TIE_RANGE = 1e3  # times 1 + |w|: a tied column that went further for a bound would lose digits
PERTURBATION = 1e-8, 1e-7  # of reduced costs, against cycling: just above the tolerance
PERTURBATION_DECAY = 4  # in each round, so that what must be undone gets less

# Solving the basis

CORRECTIONS = 3  # of iterative refinement
SMALL_CORRECTION = 1e-4  # so small that its own rounding error does not matter
NEGLIGIBLE_PRICE = 1e-12  # the same for a price of 0, in the unit of the reduced costs
PRIMAL_ROUNDING = 1e-13  # of the largest value: a bound that is missed by less is met
DUAL_ROUNDING = 5e-14  # of the terms of a reduced cost
LEAST_TERMS = 1e-2  # of the largest price, whose rounding a small price can inherit
VISIBLE_COST = 1e-4  # to which wrong reduced costs are magnified, far above the tolerance

# Effort

ROUNDS = 16  # of solving the basis and pivoting; one or two do as a rule
SWEEPS = 200  # over the columns in one round; it ends a cycle
POLISHES = 3  # times that an optimal vertex is made better still
CHEAP_WORK = 50_000_000  # after more, a vertex that passes the certificate is left as it is
UPDATE_ALLOWANCE = 4  # times the work of factoring anew, that the updates may add up to
LONG_STEP = 10_000  # work; steps this dear show ties that chain the stages together
WORK_BETWEEN_CHECKS = 3_000_000  # also how soon such steps are noticed

# A kept basis
FACTORING_OVERHEAD = 10_000  # what Python adds to each factoring, which counts if that is small
TRACE = 1e-14  # a value this near to a bound, or a price this near to 0, is there
FAR_BOUND = 1e3  # a column is not flipped to a further one, which may only mean "no limit"
PRICED_BLOCK = 1024  # columns, of which the one that is furthest out of bounds leaves
TELLING = 1 / 20  # of the allowance; steps that have taken less say little of those to come

# Ranges
AT_ITS_END = 1e-11  # a value this near to a bound is on it, and a reduced cost this small is 0
LEAST_RATE = 1e-11  # a smaller entry of the tableau is rounding, and blocks nothing
FEW_REACHES, WORTH_ALL_REACHES = 100, 1 / 50  # a count, and a share; beyond both, find them all
