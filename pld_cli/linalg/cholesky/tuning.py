"""Every number that steers the normal equations. `make bench-large` shows what a change does.

Work is counted in multiplications of packs, which take about as long as one scattered addition.
"""

LEAST_PIVOT = 1e-200  # a smaller one belongs to an empty row, and its inverse could overflow

# Tiles

SMALL_STAGE = 24  # rows; up to here, merging stages costs less than padding each
MOST_TILE_BYTES = 16 << 30  # stages that need more are refused

# The unknowns of the sparse factorization

WIDE_SPAN = (
    1 / 16
)  # of the horizon. What spans less, such as a daily peak, is ordered in its stages
DENSE = 16, 10  # more entries than the first, plus the second times √rows, would fill the matrix
BORDER_ERROR = 1e-4  # in a long column's vᵀx, relative to x; beyond it, the solve is refined
GLANCE = 4000  # entries of x, which as a rule show that it is large enough
COUPLED_ERROR = 1e-10  # the same where Q joins columns: there it is an error of the gradient
# Of what the coupled columns add to a row's pivot, the share that it has before them. Less lets
# rounding grow, and more blurs the rows.
FIRST_PIVOT = 1e-9
AUGMENTED_PIVOT = 1e-7  # the same for all rows, where G and Q are scaled to entries of up to 1

# Estimates, by which a problem is refused before anything is allocated

PAIR_WORK = 5  # for two entries of one column, with their share of the ordering
MULTIPLICATIONS_PER_WORK = 8  # at best: two packs
PAIR_BYTES, ENTRY_BYTES = 24, 14  # with their indices, padding and temporary arrays

# Supernodes and panels

WIDEST = 48  # columns; a panel must stay in the cache while it updates the later ones
BAND = 24  # columns that are updated together; their multipliers must stay in the nearest cache
PADDED_FROM = 8  # rows; shorter columns share a supernode only if that adds no zeros
PADDING = 0.2  # the share of a supernode that may be zeros, for the gain of working in packs
LOOK_AHEAD = 512  # numbers; the processor fetches ahead by itself, but stops at each page
SHORT_COLUMN = 8  # rows; for fewer, packs would only be in the way

# Parts for threads

PARTS = 128  # of about equal work: several for each thread, to even out their loads
LEAST_PART_WORK = 100_000  # less would not repay waiting for the other threads
WORK_PER_COPIED_ENTRY = 15  # a part must outweigh the copy of its parent that it gets
SWEEPS_PER_FACTORIZATION = 8  # four solves, whose work the parts must share out too
UNEVEN = 1.2  # times a thread's fair share of its level: such a part's tall panels are shared
WORTH_SHARING = 60_000  # a panel's work
SHARES_PER_THREAD = 2  # of such a panel, which makes up for the one that also factors the next
