"""Every number that steers the barrier, in scaled units, where typical data are near 1.

Values without a source are a matter of experience. `make test-all` shows what a change costs in
reliability, and `make bench` and `make bench-large` what it costs in time.
"""

from dataclasses import dataclass, replace

from ...transform.scaling import FAR


@dataclass(frozen=True)
class Settings:
    """What differs between kinds of run."""

    regularization: float  # δ, relative to the diagonal; it gives a dependent row a pivot
    far: float  # how far a bound may be and still guide the start
    damping: float  # in ρ, relative to μ; it keeps variables that cost nothing from drifting off
    # In ρ, relative to the mean |c w|. It stops θ from growing with 1/μ, and the rounding with it.
    least_damping: float = 0.0
    # With squares, a primal and a dual step of different lengths leave a part of Q dw unmet.
    one_length: bool = False
    # Added to θ in the factors alone, it is a proximal term for y. Where the bounds leave no
    # interior, y would grow without end, and a QP has no pivots to bring it back.
    dual_damping: float = 0.0
    augmented: bool = False  # the system keeps an unknown for every column


USUAL = Settings(regularization=1e-14, far=FAR, damping=1e-5)
# Refining is cheap on a small model, and exact. On a large one it would take half the time.
LARGE = replace(USUAL, least_damping=2e-7)
LARGE_FROM = 32_000  # columns
# For rows that are all but dependent, and answers that lie on remote bounds.
CAREFUL = Settings(regularization=1e-10, far=1e13, damping=0.0)
# A QP has no pivots to finish with, and so two careful runs: for bounds that leave no interior,
# and for normal equations that are beyond double precision.
CAREFUL_WITH_SQUARES = (
    replace(USUAL, one_length=True, dual_damping=1e-10),
    replace(USUAL, one_length=True, augmented=True),
)

# The start

START_MU = 5  # times the mean of |reduced cost| × slack: too high costs an iteration, too low many
LEAST_START_MU = 0.01  # where the least-squares prices happen to be exact
START_MARGIN = 0.25  # of a column's range, the most by which it is moved inside
NEAR_BOUND = 10.0  # times the nearer slack: a bound further off takes less of the reduced cost

# The proximal term

PROXIMITY = 1e-3  # in ρ, relative to μ. Without it a free column has an infinite θ
NO_BOUNDS_MU = 1e-9  # stands in for μ where nothing has a bound, so that ρ is not 0
# The least damping can hold back a column that a tiny cost should move far, such as a tie-break.
# So it shrinks by RELEASE when, below this gap, a full dual step brings no gain.
RELEASE_GAP, RELEASE = 1e-7, 1e-3

# The direction

CENTERING_POWER = 3  # σ = (μ after the predictor / μ)³, from Mehrotra
FULL_SECOND_ORDER = 10  # times the predictor's length is the weight of its second-order term
NEAR_LEAST_MU = 10  # times a μ that is to be held: from there, that term would only overshoot
MOST_GROWTH = 3.0  # of the products in one step; beyond it, that term has misled
MOST_CORRECTORS = 2  # centrality correctors cost a solve each, and later ones gain little
BORDER_WORTH = 2  # on a border steps are short, so a corrector is worth this much more
CORRECTOR_AIM = 0.3  # how much longer a corrector tries to make the step
CORRECTOR_GAIN = 1.01  # how much longer it must make it, to be kept
LOWEST_PRODUCT, HIGHEST_PRODUCT = 0.1, 10.0  # times the target: Gondzio's box
FULL_STEP = 0.9  # a step this long counts as whole, and needs no corrector

# Iterative refinement

REFINEMENTS = 3  # each restarts the conjugate gradients from the true residual
CONJUGATE_STEPS = 12  # about one for each direction that the factors have blurred
REFINEMENT_GAIN, CONJUGATE_GAIN = 0.5, 0.9  # a residual that falls less has reached its rounding
# A direction may miss the rows by this share of the tolerance, or of what the point misses them by.
MISS_OF_TOLERANCE, MISS_OF_RESIDUAL = 1e-3, 0.01
# Looking at the miss costs a product. It is taken to grow at most so much in one iteration.
MISS_GROWTH, LEAST_MISS = 30, 1e-15

# The step

# It stops short of the bounds by the gap, within these limits: late steps can then be almost whole.
LEAST_SHORTFALL, LEAST_STEP_SHARE = 1e-4, 0.99
LEAST_RATIO = 1e-9  # the inverse of a step that no bound blocks
# Among a million bounds, some outlier always blocks the step. So a projected step lets these shares
# of the blocks cross, primal and dual, and holds each variable back on its own. What that breaks,
# the next step removes like any other residual.
CROSSING = 0.005, 0.02
PROJECTED_LENGTH = 0.9  # of the way to the first block that may not cross
PROJECTED_FRACTION = 0.7  # the most that a slack or a dual loses, so that it stays near the centre
PROJECTED_CENTERING = 0.3  # the most; a short predictor says little where a few outliers stopped it
PROJECTED_UNTIL = 1e-6  # the gap. The residuals must be gone before the weights grow extreme
PROJECTED_MISS, MOST_PROJECTED_MISS = 0.1, 1e-4  # of the gap: such a step breaks the rows anyway

# Polishing a QP's point

ACTIVE_WEIGHT = 1.0  # a bound is taken to hold where its dual is this many times its slack
ACTIVE_THETA = 1e-10
POLISH_DAMPING = 1e-7, 1e-4  # ρ is the barrier's own z/s, within these limits
POLISH_NOISE = 1e-11  # a bound or a sign that is broken by less is kept
POLISHED = 1e-14  # a residual that no further solve would lessen
POLISH_SOLVES, POLISH_ROUNDS = 8, 6  # for one active set, and the active sets for one point
PLAINLY_WRONG = 100  # times the residuals: a bound or a sign broken by that much ends the solves
POLISH_TRIES = 5  # points, each after a further iteration

# Measuring the errors

ROW_SCALE = 1e-4  # rows are judged absolutely, until the largest value times this exceeds 1
LEAST_OBJECTIVE = 1e-3  # times the least cost; an objective of 0 has no relative gap

# Stopping

ITERATION_LIMIT = 500  # far more than a run that converges needs
USUAL_ITERATIONS = 60  # an allowance of work must pay for this many
GOAL = 0.5  # of the tolerance, since the certificate measures a little differently
VERTEX_GOAL = 0.01  # likewise for the gap: from closer, crossover needs fewer pivots
# From this many blocks on, a pivot can cost as much as an iteration. So the gap is taken further,
# to this share of its goal, for as long as each iteration cuts it to FAST_CONVERGENCE.
DEAR_PIVOTS, FURTHER_GOAL, FAST_CONVERGENCE = 1000, 1e-3, 0.4
DEAR_CERTIFICATE = 200  # blocks; from here on, only the vertex is certified
GAIN = 0.7  # an error that falls to this share of its last mark shows progress
MINOR_ERROR, ROUNDING = 1e-3, 1e-14  # unless it is this share of the worst, or this small
PATIENCE, CAREFUL_PATIENCE = 20, 60  # iterations without a gain; large models have long plateaus
# Within this many times the tolerance a plateau is rounding, and crossover can finish from there.
# The second patience is for a large model, where each further iteration is mostly refinement.
IN_SIGHT, PATIENCE_IN_SIGHT = 10, (7, 1)
DUAL_FOR_PIVOTS = 1e-5  # on such a model, where the other errors are gone
PROJECTED_PATIENCE = 5  # projected steps leave the path that is sure to converge
# A run that they have jammed starts again, near where it is. Jams are rare, and plain steps take
# twice as many iterations, so only the second new start does without them.
PROJECTED_AFTER_JAMS = True, False
RAY_RETRY = 2  # trying a ray costs a few products, so the excess must first grow this much
RUNAWAY = 1e15  # a value beside which the data are rounding

# Of one pass over a pack of columns, and of rows, in the units of `NormalSystem`.
PASS_WORK, ROW_PASS_WORK = 15, 3

# Starting near an earlier optimum
COLD_SHARE = 0.01  # of the usual start, which is mixed in. With less, the first steps are short
