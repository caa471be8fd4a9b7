"""Links such as buy <= 1e8 × run, in which an integer's coefficient only means "no limit"."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, owners

# Times its row's size. HiGHS takes 1e-7 for a whole 0, which then lets a hundredth through.
LARGE = 1e5


class Link(NamedTuple):
    """Without a row, it is the bound of a member of an exclusion, which acts in the same way."""

    row: int | None
    column: int


def slacks_of_links(G: sparse.csc_array, integers: Ints, cost: Floats) -> Flags:
    """The columns without a cost that are in just one row, which holds an integer."""
    is_slack = (np.diff(G.indptr) == 1) & (cost == 0)
    is_slack[integers] = False
    is_slack[is_slack] = np.isin(G[:, is_slack].indices, G[:, integers].indices)
    return is_slack


def link_sizes(G: sparse.csc_array, integers: Ints, cost: Floats, continuous: Floats) -> Floats:
    """What each row carries besides its links, given the rows' sizes without any integers.

    A row of integers alone carries one unit of its smallest.
    """
    least, is_variable = np.full(G.shape[0], np.inf), ~slacks_of_links(G, integers, cost)
    is_variable[integers] = False
    own = G[:, integers]
    np.minimum.at(least, own.indices, np.abs(own.data))
    least[G[:, is_variable].indices] = np.inf
    return np.where(np.isinf(least), continuous, least)


def largest_link(G: sparse.csc_array, integers: Ints, row_sizes: Floats) -> Link | None:
    """None unless it is large."""
    own = G[:, integers]
    ratios = np.abs(own.data) / row_sizes[own.indices]
    if not ratios.max(initial=0.0) > LARGE:
        return None
    k = int(ratios.argmax())
    return Link(int(own.indices[k]), int(integers[owners(own.indptr)[k]]))
