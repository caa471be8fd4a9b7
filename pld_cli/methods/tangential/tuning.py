"""Every number that steers the cutting planes, where the thesis leaves it to us. In scaled units.

None is fitted to the thesis's tables. `make tables` shows what a change does to the counts.
"""

from dataclasses import replace

from ..barrier.tuning import USUAL

# Phase 1

CUT_LIMIT = 200_000  # far more than a problem within the method's reach needs
GAP = 1e-10  # relative, between the master's value and the best φ: phase 2 needs exact multipliers
SAME_POINT = 1e-12  # a master that proposes it again has nothing more to give
STRICT_FALL = 1e-9  # of the master's value; dropping cuts after less could cycle
HIGHS_TOLERANCE = 1e-10  # of a master on HiGHS: the tightest that it takes
FAR_BOUND_VIOLATION = 1e-6  # beyond it, a far bound that was left out matters after all

# The box

DEFAULT_BOX = 2.0  # its half-width, where typical costs and quantities are near 1
ON_THE_BOX = 1e-9  # of that width
BINDING = 1e-8  # a larger multiplier on the box means that it binds
MOVES_BEFORE_GROWING = 3  # recentring alone would creep towards multipliers that are far off
LARGEST_GROWTH = 1e15  # in a wider box, the costs are rounding

# The stabilized phase 1

CENTRE_SETTINGS = replace(USUAL, regularization=1e-13)  # cuts of one stage are all but dependent
NEWTON_STEPS = 80  # for one centre; a point that is not quite central still gives a valid cut
CENTRE_ACCURACY, CENTRE_FEASIBLE = 1e-8, 1e-5  # of the rows and reduced costs: aimed at, and enough
FEASIBLE_OF_MU = 0.01  # also enough, while μ is large
CENTRAL = 1.5  # times the μ that was asked for
EMPTY_BOX = 1e13  # a value this large shows that no y in the box is feasible
CENTRE_GAP, GOOD_ENOUGH = 1e-9, 1e-5  # relative; the latter where rounding allows no better centre
SHRINK = 0.3  # the next centre is this share of the gap below the master's optimum; 0 is a vertex
LEAP = 0.1  # and closer still by this, after a centre that needed no cut
SETTLED = 1e-2  # from this gap on, a centre near the box's edge means that the box binds
EDGE = 0.9999  # of the box's half-width; a centre is never quite on it
MOST_CENTRES = 5000  # far more than a run that converges needs
BOX_GROWTH, LARGEST_CENTRED_GROWTH = 10.0, 1e12  # this box stays centred on 0, so it grows faster
