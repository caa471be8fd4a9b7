"""How likely the last resort is to be needed, stage by stage."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.sampling import EACH_SIDE
from ..lp.random_lp import Part
from .paths import Paths

_NOISE = 1e-9  # of the most that any control comes to
_DEARER = 2.0  # than any other control, as a penalty is


class Shortage(NamedTuple):
    names: list[str]  # the control's, and then its members' in its first set
    chances: Floats  # by stage and name, that any of it is above 0
    low: Floats  # these two enclose each with 95% confidence
    high: Floats


def shortage(paths: Paths) -> Shortage | None:
    """Of the control that costs far more than all others, if there is one."""
    named, lp = paths.problem.named_columns.of_kind("control"), paths.problem.stated
    numbers, members = lp.means(), [label.name.split(".") for label in named.labels]
    stems = np.array([parts[0] for parts in members])
    costs = np.abs(numbers[Part.COST][named.places]).max(axis=0, initial=0.0)
    is_whole = ~np.isnan(paths.objectives)
    if not (costs.any() and is_whole.any()):
        return None
    own = stems == (stem := stems[costs.argmax()])
    places = named.places[:, own]
    is_a_cost = (numbers[Part.COST][places] >= 0).all() and (numbers[Part.LOWER][places] == 0).all()
    if not (is_a_cost and costs.max() >= _DEARER * costs[~own].max(initial=0.0)):
        return None
    amounts = paths.values[:, places][is_whole]
    is_used = amounts > _NOISE * max(amounts.max(), np.nanmax(paths.values[:, named.places[0]]))
    groups = np.array([".".join(parts[:2]) for parts in members])[own]
    names = list(dict.fromkeys([str(stem), *groups.tolist()]))
    weights = paths.scenarios.only(is_whole).weights
    each = (is_used[:, :, (groups == name) | (name == stem)].any(axis=2) for name in names)
    chances = np.column_stack([np.einsum("p,pt", weights, used) for used in each]).clip(0, 1)
    return Shortage(names, chances, *_interval(chances, len(weights), paths.scenarios.is_complete))


def _interval(chances: Floats, runs: int, is_exact: bool) -> tuple[Floats, Floats]:
    """Wilson's, which is no point even where no run has had a shortage."""
    pull = 0.0 if is_exact else NormalDist().inv_cdf(EACH_SIDE) ** 2 / runs
    centre, margin = chances + pull / 2, np.sqrt(pull * (chances * (1 - chances) + pull / 4))
    return np.maximum(centre - margin, 0.0) / (1 + pull), (centre + margin) / (1 + pull)
