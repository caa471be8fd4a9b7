"""Bringing a `RandomLP` into the form that its moments promise, and `risk` of the total into it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ..base.arrays import ROUNDING, Flags, Floats, Ints, are_crossed
from ..lp.draws import Draws
from ..lp.names import Label
from ..lp.random_lp import (
    CONSTANT,
    LIMITS,
    Items,
    Part,
    PartNumbers,
    RandomLP,
    TermPlaces,
    Varying,
    after_draws,
)
from ..lp.risk import Risk

# What `with_total_risk` adds.
THRESHOLD, EXCESS = Label("risk", "threshold", True), Label("risk", "excess", True)
COST_SO_FAR = Label("risk", "objective", True)


def simplified(varying: Varying, draws: Draws) -> Varying:
    """Without the draws on which it does not depend. One that comes twice is the same draw."""
    numbers = sorted(set(varying.draws))
    grid = dict(zip(numbers, np.ix_(*(range(len(draws[k].members)) for k in numbers)), strict=True))
    table = varying.at(grid)
    for axis in reversed(range(len(numbers))):
        possible = draws.possible[numbers[axis]]
        first = int(possible.argmax())
        # A member that cannot come has no say, and must not bring in an infinity.
        table = table.take(np.where(possible, np.arange(len(possible)), first), axis)
        if (table == table.take([first], axis)).all():
            table = np.asarray(table.take(first, axis))
            del numbers[axis]
    return varying._replace(draws=tuple(numbers), table=table)


def in_time(lp: RandomLP, is_summed: Flags) -> RandomLP:
    """From columns that have their moments, and terms that have those of their stages.

    A row is judged as soon as all in it is known, so that no later stage has to find it broken.
    Its terms count then too, unless they are summed in a total.
    """
    certain, varying = {part: own.copy() for part, own in lp.certain.items()}, []
    for own in (simplified(own, lp.draws) for own in lp.varying):
        if own.draws:
            varying.append(own)
        else:
            certain[own.part][own.places] = own.part.join(certain[own.part][own.places], own.table)
    lp = _with_copies(replace(lp, certain=certain, varying=tuple(varying)))
    row, column, stated = lp.terms
    ready = np.append(lp.columns.moment, 0)[column]
    has_columns = np.isin(np.arange(lp.height), row[column != CONSTANT])
    judged = np.where(has_columns, 0, after_draws(lp.rows.stage))
    for own in (own for own in lp.varying if own.part == Part.TERM or own.part >= Part.ROW_LOWER):
        moments = ready if own.part == Part.TERM else judged
        moments[own.places] = np.maximum(moments[own.places], lp.known_at(own))
    np.maximum.at(judged, row, ready)
    is_summed = np.pad(is_summed, (0, len(row) - len(is_summed)))
    moment = np.where(is_summed, np.clip(stated, ready, judged[row]), judged[row])
    terms = lp.terms._replace(moment=moment)
    return replace(lp, terms=terms, rows=lp.rows._replace(moment=judged))


def _with_copies(lp: RandomLP) -> RandomLP:
    """A cost or a bound that is drawn after its column is chosen goes to a later copy of that."""
    copies: dict[tuple[int, int], int] = {}
    varying = []
    for own in lp.varying:
        if Part.COST <= own.part <= Part.UPPER:
            known, places = lp.known_at(own), own.places.copy()
            for k in np.flatnonzero(lp.columns.moment[places] < known).tolist():
                places[k] = copies.setdefault((int(places[k]), known), lp.width + len(copies))
            own = own._replace(places=places)
        varying.append(own)
    if not copies:
        return lp
    (source, moment), count = np.array(list(copies)).T, len(copies)
    labels, stage = [lp.columns.labels[j] for j in source], moment // 2
    rows = lp.height + np.arange(count)
    more = {part: np.full(count, part.neutral) for part in Part}
    more |= dict.fromkeys((Part.ROW_LOWER, Part.ROW_UPPER), np.zeros(count))
    return _extended(
        replace(lp, varying=tuple(varying)),
        Items([label._replace(kind="copy") for label in labels], stage, moment),
        Items([Label("dynamics", label.name, True) for label in labels], stage, moment),
        TermPlaces(
            np.tile(rows, 2), np.append(source, lp.width + np.arange(count)), np.tile(moment, 2)
        ),
        more | {Part.TERM: np.repeat([1.0, -1.0], count)},
    )


def _extended(
    lp: RandomLP, columns: Items, rows: Items, terms: TermPlaces, numbers: PartNumbers
) -> RandomLP:
    return replace(
        lp,
        columns=lp.columns.then(columns),
        rows=lp.rows.then(rows),
        terms=lp.terms.then(terms),
        certain={part: np.append(lp.certain[part], numbers[part]) for part in Part},
        squares=None if lp.squares is None else np.pad(lp.squares, (0, len(columns.labels))),
    )


def with_total_risk(lp: RandomLP, risk: Risk) -> RandomLP:
    """The LP whose mean cost is the risk of the total cost Z of this one.

    The mean of Z's worst share α is the least that η + mean(max(Z - η, 0)) / α can be, over a
    threshold η that is chosen first (Rockafellar and Uryasev). The excess is a total's slack.
    """
    last, drawn = lp.draws.stages - 1, [own for own in lp.varying if own.part == Part.COST]
    priced = np.flatnonzero(lp.certain[Part.COST])
    costs = np.zeros(sum(len(own.places) for own in drawn))
    costs = np.concatenate([lp.certain[Part.COST][priced], costs, [-1.0, -1.0]])
    column = np.concatenate([priced, *(own.places for own in drawn), [lp.width, lp.width + 1]])
    first, varying = len(lp.terms.row) + len(priced), []
    for own in drawn:
        varying.append(own._replace(part=Part.TERM, places=first + np.arange(len(own.places))))
        first += len(own.places)
    for own in lp.varying:
        is_cost = own.part == Part.COST
        varying.append(own._replace(table=(1 - risk.weight) * own.table) if is_cost else own)
    certain = lp.certain | {Part.COST: (1 - risk.weight) * lp.certain[Part.COST]}
    end = after_draws(last)
    return _extended(
        replace(lp, certain=certain, varying=tuple(varying)),
        Items([THRESHOLD, EXCESS], np.array([0, last]), np.array([0, end])),
        Items([COST_SO_FAR], np.array([last]), np.array([end])),
        TermPlaces(
            np.full(len(column), lp.height),
            column,
            np.append(lp.columns.moment[column[:-2]], [end, end]),
        ),
        {
            Part.TERM: costs,
            Part.COST: np.array([risk.weight, risk.weight / risk.cvar]),
            Part.LOWER: np.array([-np.inf, 0.0]),
            Part.UPPER: np.full(2, np.inf),
            Part.ROW_LOWER: np.array([-np.inf]),
            Part.ROW_UPPER: np.zeros(1),
        },
    )


class Crossing(NamedTuple):
    label: Label
    stage: int
    lower: float
    upper: float
    outcomes: dict[str, list[str]]


def first_crossing(lp: RandomLP) -> Crossing | None:
    """A column or a row whose limits leave no room, for some members."""
    for (lower, upper), items in zip(LIMITS, (lp.columns, lp.rows), strict=True):
        for moment in lp.moments.tolist():
            for low, high in _pairs_of_limits(lp, lower, upper, moment):
                numbers = sorted({*low.draws, *high.draws})
                places, *own = np.intersect1d(low.places, high.places, return_indices=True)
                a, b = np.broadcast_arrays(
                    _on(low.only(own[0]), numbers), _on(high.only(own[1]), numbers)
                )
                noise = ROUNDING * np.abs([a, b]).max(where=np.isfinite([a, b]), initial=0.0)
                for *members, k in np.argwhere(are_crossed(a, b + noise))[:1].tolist():
                    outcomes: dict[str, list[str]] = {}
                    for draw, member in zip(
                        map(lp.draws.__getitem__, numbers), members, strict=True
                    ):
                        outcomes.setdefault(draw.name, []).append(draw.members[member])
                    label, stage = items.labels[places[k]], int(items.stage[places[k]])
                    return Crossing(label, stage, a[(*members, k)], b[(*members, k)], outcomes)
    return None


def _pairs_of_limits(
    lp: RandomLP, lower: Part, upper: Part, moment: int
) -> Iterator[tuple[Varying, Varying]]:
    places: Ints = lp.places(lower, moment)
    each = [
        [*lp.varying_at(part, moment), Varying(part, places, (), lp.certain[part][places])]
        for part in (lower, upper)
    ]
    return ((low, high) for low, high in product(*each) if low.draws or high.draws)


def _on(varying: Varying, draws: Sequence[int]) -> Floats:
    """Its table, with an axis for each of these."""
    return np.expand_dims(
        varying.table, tuple(k for k, own in enumerate(draws) if own not in varying.draws)
    )
