"""The order in which a subproblem's situations are solved."""

import numpy as np

from ...base.arrays import Floats, Ints
from ...transform.scaling import FAR
from ...transform.subproblems import Subproblem, is_drawn
from . import tuning
from .compiled.tour import shorten_tour


def situation_ranks(sub: Subproblem) -> Ints:
    """Neighbours have similar numbers, and so need few pivots between them."""
    points = _drawn_numbers(sub)
    order = np.lexsort((points.sum(axis=1), sub.junction.node_after))
    edges = np.flatnonzero(np.diff(sub.junction.node_after[order])) + 1
    for own in np.split(order, edges):
        if points.shape[1] > 1 and 2 < len(own) <= tuning.LONGEST_TOUR:
            shorten_tour(points.ravel(), points.shape[1], own)
    return np.argsort(order)


def _drawn_numbers(sub: Subproblem) -> Floats:
    """A row for each situation. Costs are relative to their own size."""
    costs = sub.cost[:, is_drawn(sub.cost)]
    tables = sub.lower, sub.upper, sub.row_lower, sub.own.values, sub.incoming.values
    columns = [table[:, is_drawn(table)] for table in tables]
    columns.append(sub.row_upper[:, is_drawn(sub.row_upper) & ~is_drawn(sub.row_lower)])
    columns.append(costs / np.abs(costs).max(axis=0))
    return np.ascontiguousarray(np.hstack(columns).clip(-FAR, FAR)[:, : tuning.TOUR_NUMBERS])
