"""The barrier's passes over the columns. Each is one sweep through memory, on a range of blocks.

`newton` derives their formulas:

    dw  = θ (Gᵀdy - g + tl/sl - tu/su),   g = cost + q w - Gᵀy,   1/θ = zl/sl + zu/su + q + ρ,
    dzl = (tl - zl dw)/sl - zl,           dzu = (tu + zu dw)/su - zu.
"""

from typing import NamedTuple

from ...base.arrays import Floats
from ...native.jit import inline, kernel
from ...native.simd import Pack, load, magnitude, maximum, put, splat, store, where_less
from ..across_lanes import lane_max, lane_sum
from . import tuning

# The slack of a bound that is not there. Its dual is 0 and stays so.
ABSENT = 1e100
PRESENT = ABSENT / 2
BLOCK = 64  # columns


class Point(NamedTuple):
    w: Floats
    sl: Floats
    su: Floats
    zl: Floats
    zu: Floats
    theta: Floats
    movable: Floats  # 0 for a fixed column, else 1


class Direction(NamedTuple):
    w: Floats
    zl: Floats
    zu: Floats


class StepLengths(NamedTuple):
    primal: float
    dual: float
    fraction: float = 1.0  # the most that a slack or a dual loses of itself


@inline
def _columns(point: Point, first: int, stop: int) -> tuple[int, int]:
    return BLOCK * first, min(BLOCK * stop, len(point.w))


@inline
def _take_step(point: Point, step: Direction, lengths: StepLengths, j: int) -> None:
    sl, su, zl, zu = load(point.sl, j), load(point.su, j), load(point.zl, j), load(point.zu, j)
    most = -lengths.fraction
    moved = maximum(load(step.w, j) * lengths.primal, sl * most)
    moved = 0.0 - maximum(0.0 - moved, su * most)
    store(point.w, j, load(point.w, j) + moved)
    store(point.sl, j, sl + moved)
    store(point.su, j, su - moved)
    store(point.zl, j, zl + maximum(load(step.zl, j) * lengths.dual, zl * most))
    store(point.zu, j, zu + maximum(load(step.zu, j) * lengths.dual, zu * most))


@kernel
def step_and_linearize(
    point: Point,
    step: Direction,
    lengths: StepLengths,
    cost: Floats,
    curvature: Floats,
    Gt_y: Floats,
    proximity: float,
    damping: float,
    first: int,
    stop: int,
) -> tuple[float, float, float, float, float, float]:
    """Take the step, then set θ and the direction for dy = 0 and targets 0.

    Returns the largest dual residual and |w|, and the sums of the products, of the columns' costs,
    of their magnitudes, and of |w|. `curvature` is Q's diagonal, and empty for an LP.
    """
    worst = size = products = objective = turnover = volume = splat(0.0)
    begin, end = _columns(point, first, stop)
    for j in range(begin, end, 4):
        _take_step(point, step, lengths, j)
        w, sl, su = load(point.w, j), load(point.sl, j), load(point.su, j)
        zl, zu = load(point.zl, j), load(point.zu, j)
        q = load(curvature, j) if len(curvature) else splat(0.0)
        movable, g = load(point.movable, j), load(cost, j) + q * w - load(Gt_y, j)
        inverse = 1.0 / (sl * su)
        lower_weight, upper_weight = zl * su * inverse, zu * sl * inverse
        # ρ = damping + proximity / (1 + w²). The first acts like a pair of bounds at a fixed
        # distance, and the second like a pair whose distance grows with w.
        square = w * w + 1.0
        weight = lower_weight + upper_weight + damping + q
        theta = movable * square / (weight * square + proximity)
        dw = 0.0 - theta * g
        store(point.theta, j, theta)
        store(step.w, j, dw)
        store(step.zl, j, 0.0 - zl - lower_weight * dw)
        store(step.zu, j, upper_weight * dw - zu)

        worst = maximum(worst, movable * magnitude(g - zl + zu))
        size, volume = maximum(size, magnitude(w)), volume + movable * magnitude(w)
        products += sl * zl + su * zu
        money = (load(cost, j) + q * w * 0.5) * w
        objective, turnover = objective + money, turnover + movable * magnitude(money)
    return (
        lane_max(worst),
        lane_max(size),
        lane_sum(products),
        lane_sum(objective),
        lane_sum(turnover),
        lane_sum(volume),
    )


@kernel
def add_multiplier_change(
    point: Point,
    step: Direction,
    Gt_change: Floats,
    primal_ratios: Floats,
    dual_ratios: Floats,
    first: int,
    stop: int,
) -> tuple[float, float, float]:
    """Add the effect of a change of dy to the direction. Returns Σ ds z, Σ s dz and Σ ds dz.

    The ratios become the inverses of the longest steps that each block allows.
    """
    ds_z = s_dz = ds_dz = splat(0.0)
    for block in range(first, stop):
        primal = dual = splat(0.0)
        begin, end = _columns(point, block, block + 1)
        for j in range(begin, end, 4):
            sl, su = load(point.sl, j), load(point.su, j)
            zl, zu = load(point.zl, j), load(point.zu, j)
            inverse = 1.0 / (sl * su)
            over_sl, over_su = su * inverse, sl * inverse
            change = load(point.theta, j) * load(Gt_change, j)
            dw = load(step.w, j) + change
            dzl = load(step.zl, j) - zl * over_sl * change
            dzu = load(step.zu, j) + zu * over_su * change
            store(step.w, j, dw)
            store(step.zl, j, dzl)
            store(step.zu, j, dzu)
            primal = maximum(primal, maximum(0.0 - dw * over_sl, dw * over_su))
            dual = maximum(maximum(dual, (0.0 - dzl) / zl), (0.0 - dzu) / zu)
            ds_z += dw * (zl - zu)
            s_dz += sl * dzl + su * dzu
            ds_dz += dw * (dzl - dzu)
        put(primal_ratios, block, lane_max(primal))
        put(dual_ratios, block, lane_max(dual))
    return lane_sum(ds_z), lane_sum(s_dz), lane_sum(ds_dz)


@inline
def _shift_targets(
    point: Point, step: Direction, out: Direction, j: int, tl: Pack, tu: Pack
) -> None:
    sl, su = load(point.sl, j), load(point.su, j)
    inverse = 1.0 / (sl * su)
    over_sl = where_less(sl, PRESENT, su * inverse, 0.0)
    over_su = where_less(su, PRESENT, sl * inverse, 0.0)
    change = load(point.theta, j) * (tl * over_sl - tu * over_su)
    store(out.w, j, load(step.w, j) + change)
    store(out.zl, j, load(step.zl, j) + (tl - load(point.zl, j) * change) * over_sl)
    store(out.zu, j, load(step.zu, j) + (tu + load(point.zu, j) * change) * over_su)


@kernel
def aim_at_center(
    point: Point, step: Direction, target: float, weight: float, first: int, stop: int
) -> None:
    """Mehrotra's corrector: aim at `target`, less the predictor's second-order error."""
    begin, end = _columns(point, first, stop)
    for j in range(begin, end, 4):
        dw = load(step.w, j) * weight
        tl, tu = target - dw * load(step.zl, j), target + dw * load(step.zu, j)
        _shift_targets(point, step, step, j, tl, tu)


@inline
def _into_box(product: Pack, target: float) -> Pack:
    """The change that takes it into the box around the target, or down by the box's top at most."""
    low, high = tuning.LOWEST_PRODUCT, tuning.HIGHEST_PRODUCT
    excess = maximum(product - high * target, 0.0)
    return maximum(low * target - product, 0.0) + maximum(0.0 - excess, -high * target)


@kernel
def aim_at_outliers(
    point: Point,
    step: Direction,
    out: Direction,
    primal_length: float,
    dual_length: float,
    target: float,
    first: int,
    stop: int,
) -> None:
    """Gondzio's corrector: move the products that a longer step would take far from `target`."""
    begin, end = _columns(point, first, stop)
    for j in range(begin, end, 4):
        moved = load(step.w, j) * primal_length
        lower = (load(point.sl, j) + moved) * (load(point.zl, j) + load(step.zl, j) * dual_length)
        upper = (load(point.su, j) - moved) * (load(point.zu, j) + load(step.zu, j) * dual_length)
        tl, tu = _into_box(lower, target), _into_box(upper, target)
        _shift_targets(point, step, out, j, tl, tu)


KERNELS = (step_and_linearize, add_multiplier_change, aim_at_center, aim_at_outliers)
