"""Every number that steers the augmented Lagrangian, where the thesis leaves it to us.

None is fitted to the thesis's tables. `make tables` shows what a change does to the counts.
"""

# Level 1

FACE_DONE = 1e-4  # |r|² inside, beside that which leaves bounds; leaving sooner zigzags
ENDLESS = 1e14  # a step this long has met no curvature
GRADIENT_ROUNDING = 2e-15  # of its largest term; no step can do better
LEVEL1_LIMIT = 100, 20  # steps, and more for each column of a stage, since each face restarts

# Level 2

# Its gradient comes from level 1, which must therefore be more exact: by these shares of level 2's
# floor at first, and then of its goal, or of its present gradient if that is more.
FIRST_LEVEL1_ACCURACY, LEVEL1_OF_GOAL, LEVEL1_OF_GRADIENT = 0.1, 0.01, 1e-6
ROUNDING = 1e-14  # times q |v|, in the gradient
BLURRED = 10  # times the goal: rounding beyond it tells level 3 that q is too large
FIRST_STEP = 0.25  # over q. V's curvature is at most 4 q, so this cannot overshoot
LEAST_STEP = 1e-3  # over q; from a shorter one, a search would take long to bracket
SLOPE_REDUCTION = 1e-3  # what a line search must achieve, for the directions to stay conjugate
MOST_EXTENSION = 10  # times the last step, while the slope hardly rises
NARROW_BRACKET, RESOLUTION = 1e-9, 1e-16  # of the step, and of v: nothing is left to search
QUIET_GRADIENT = 3  # times the least so far. It jumps about, so give up when it is this small
RUNAWAY = 1e7  # times the size of the data; such a v suggests that there is no minimum
LINE_SEARCH_LIMIT = 60  # trials, which would bisect through all the digits
LEVEL2_LIMIT = 2000, 50  # steps, and more for each row

# Level 3

LEVEL3_LIMIT = 100_000  # a small q needs thousands
PATIENCE = 100  # iterations without a better certificate, when a wait is not to be expected
GAIN = 0.9  # what counts as better, when q adapts
WELL_MET = 0.01  # of the tolerance: the floor of level 2's goal, and where the rows count as met
ROWS_LEAD = 100  # the error is this many times what the rows explain, so the multipliers lag
RAY_EVERY = 4  # iterations; looking for a ray costs a few products
# With --inner-tol, the loose part ends after PATIENCE iterations that gain less than this.
LOOSE_GAIN = 0.999

# The goal of level 2: a share of the multipliers' next step, and at most a share of the error

EXACT_OF_STEP, EXACT_OF_ERROR = 1e-7, 0.01  # under a given q, so that the counts are the method's
LOOSE_OF_STEP, LOOSE_OF_ERROR = 0.01, 0.1  # under an adaptive q, where only the answer counts
TIGHTENING = 0.5  # of that ceiling in each iteration, so that the errors have a finite sum
TIGHTEST_OF_ERROR = 1e-7  # where that ends

# The adaptive q (III.6), for a scaled problem

Q_FACTOR = 3  # up while the residual fails to fall to SLOW_FALL, and down while the rows lead
SLOW_FALL = 0.5
Q_RETREAT, MORE_PATIENCE = 10, 1.2  # after level 2 did not finish: q falls, and it gets longer
LEVEL2_PATIENCE = 40, 0.5  # steps at first, and more for each row
Q_RANGE = 1e-7, 1e7  # beyond it, either the costs or the penalty would be lost in rounding
