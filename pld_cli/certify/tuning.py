"""Every threshold of the certificate. Each is a share of something that the data give.

Raising one lets more answers pass, and so needs a better reason than a test that fails.
"""

DEFAULT_TOLERANCE = 1e-7

# Points and multipliers

DUAL_ROUNDING = 1e-13  # a reduced cost this small beside its terms is what rounding leaves of zero
ROW_ROUNDING = DUAL_ROUNDING * 0.1  # the same for a row, whose terms do not come from other sums
INHERITED_ROUNDING = 1e-15  # of the largest price, since a small one can be a difference of two
SQUARE_ROUNDING = 1e-15  # of |w|ᵀ|Q||w|: the gap that is left by rounding w
LAST_DIGIT = 1e-16  # of its terms: what a sum can be trusted to
# Huge numbers that cancel must not hide a real error. So the terms of a sum count for at most
# this many times its size, and rounding excuses at most this share of it.
MOST_TERMS, MOST_EXCUSED = 1e3, 1e-2

# Following a plan

STEP_ROUNDING = 1e-15  # of a row's terms: what working out one stage leaves, a few last digits
# Dynamics that multiply an error by more are unstable, and need feedback. With a higher figure,
# only a vertex would be exact enough. A million random errors add up to less.
MOST_GAIN = 1e4
# Of all rows' errors, each beside its size. A plan with less is not worth following.
NEGLIGIBLE_SUM = DEFAULT_TOLERANCE / MOST_GAIN
PLAINLY_BROKEN = 0.1  # nor is one that misses a row by this much

# Rays

RAY_ROUNDING = 1e-12  # a ray is exact for coefficients that differ from ours by this share
RAY_MARGIN = 1e-9  # and it must still hold if the other data do by this one

# Preparing an answer for the certificate, which has the last word on what comes of it

NEARLY_ZERO = 1e-6  # in a ray from an iterative method, a sum this small was meant to be 0
RAY_CORRECTIONS = 3  # of least squares, which remove the effect of the regularization
RAY_REGULARIZATION = 1e-13  # for sums that depend on each other
LONGEST_EXCHANGED_ROW = 5_000  # entries; the factors may grow with its square
NOISE_LEVELS = 1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 0.0  # of a ray's largest entry, the sparsest first
DOUBTFUL_DISTANCE = 1e4  # times the data: if only points so far out are feasible, seek a ray
# The most that clearing a trace may change a row, or a reduced cost: far below any tolerance.
PRIMAL_TRACE = 1e-12
DUAL_TRACE = PRIMAL_TRACE / 100
MOST_TRACE_TERMS = 1e6  # like MOST_TERMS, for that
