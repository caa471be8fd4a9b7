"""New starts for states, and new numbers for an MPS or LP model, as callers give them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import INFINITE_BOUND, Floats, are_crossed, as_bound
from ..base.errors import InputError, shortened, suggestion
from ..lp.objective import Objective
from .dynamic import DynamicLP
from .general import GeneralLP


def starts_by_name(problem: DynamicLP, given: Any) -> dict[str, float]:
    """By the full name of each state. A list has all states, or all members of one."""
    starts = _spread(problem, problem.states, given, "")
    if not (problem.cyclic or problem.start_terms):
        return starts
    chosen = [*problem.cyclic, *(k for terms in problem.start_terms for k in terms.rows.tolist())]
    for name in (problem.states[k] for k in chosen if problem.states[k] in starts):
        raise InputError(f"{problem.name}: the start of `{name}` is chosen, and so cannot be given")
    return starts


def _spread(problem: DynamicLP, states: Sequence[str], given: Any, stem: str) -> dict[str, float]:
    if hasattr(given, "items"):
        starts: dict[str, float] = {}
        for key, value in given.items():
            name = f"{stem}.{key}" if stem else str(key)
            own = [name] if name in states else [s for s in states if s.startswith(f"{name}.")]
            if not own:
                hint = suggestion(name, states)
                raise InputError(f"{problem.name}: there is no state `{shortened(name)}`. {hint}")
            starts |= _spread(problem, own, value, name)
        return starts
    numbers = [given] if isinstance(given, float) else _numbers(given)
    if len(numbers) not in (1, len(states)) or not all(abs(x) < INFINITE_BOUND for x in numbers):
        what = f"the start of `{stem}`" if stem else "`initial`"
        each = f", or {len(states)} of them" * (len(states) > 1)
        raise InputError(f"{problem.name}: {what} must be a finite number{each}")
    return dict(zip(states, numbers * (len(states) // len(numbers)), strict=True))


def _numbers(given: Any) -> list[float]:
    try:
        return np.array(given, dtype=np.float64).ravel().tolist()
    except (TypeError, ValueError):
        return [math.nan]


def amended(
    problem: GeneralLP,
    costs: Mapping[str, Any],
    bounds: Mapping[str, Any],
    limits: Mapping[str, Any],
) -> GeneralLP:
    """`bounds` and `limits` are pairs, in which None is no end."""
    changes: dict[str, Any] = {}
    if costs:
        linear, squares = problem.objective.linear.copy(), problem.objective.squares
        for j, name in _places(problem, problem.columns, costs, "column"):
            if len(cost := _numbers(costs[name])) != 1 or not abs(cost[0]) < INFINITE_BOUND:
                raise InputError(f"{problem.name}: the cost of `{name}` must be a finite number")
            linear[j] = problem.sign * cost[0]
        changes["objective"] = Objective(linear, problem.objective.constant, squares)
    for given, kind, keys in (
        (bounds, "column", ("lower", "upper")),
        (limits, "row", ("row_lower", "row_upper")),
    ):
        sides = np.array([getattr(problem, key) for key in keys])
        for k, name in _places(problem, getattr(problem, f"{kind}s"), given, kind):
            sides[:, k] = _pair(problem, name, given[name])
        changes |= zip(keys, sides, strict=True) if given else ()
    return replace(problem, **changes)


def _places(
    problem: GeneralLP, names: Sequence[str], given: Mapping[str, Any], kind: str
) -> list[tuple[int, str]]:
    found = {name: k for k, name in enumerate(names if given else ()) if name in given}
    for name in given.keys() - found:
        raise InputError(f"{problem.name}: there is no {kind} `{shortened(str(name))}`")
    return [(k, name) for name, k in found.items()]


def _pair(problem: GeneralLP, name: str, given: Any) -> Floats:
    ends = zip(given if np.ndim(given) == 1 else (), (-np.inf, np.inf), strict=False)
    pair = as_bound(np.array(_numbers([none if end is None else end for end, none in ends])))
    if len(pair) != 2 or len(given) != 2 or np.isnan(pair).any() or are_crossed(*pair):
        raise InputError(f"{problem.name}: `{name}` needs a pair (low, high), with low <= high")
    return pair
