"""Decisions, totals and cyclic states, as `build` takes them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.arrays import INFINITE_BOUND, Floats, Ints, as_bound
from ..base.errors import InputError, suggestion
from .dynamic import DynamicLP
from .terms import Extra, Terms, period_starts, terms_of

Given = Mapping[str, Mapping[str, Any]]
_DECISION_KEYS = ("min", "max", "cost", "per", "dynamics", "constraints")
_TOTAL_KEYS = ("min", "max", "per", "states", "controls", "decisions")


def with_extras(
    problem: DynamicLP, decisions: Given, totals: Given, cyclic: Sequence[str | int]
) -> DynamicLP:
    if not (decisions or totals or len(cyclic)):
        return problem
    n, r, m = len(problem.states), len(problem.controls), len(problem.constraints)
    columns: dict[str, tuple[int, Extra]] = {}
    rows: list[Extra] = []
    terms = list(problem.terms)
    for name, given in decisions.items():
        own, slot = _Entry(problem, name, given, _DECISION_KEYS), r + n + len(columns)
        bounds, cost = own.bounds(least=0.0), own.by_period("cost", 0.0)
        columns[name] = (
            slot,
            Extra(name, own.periods, *bounds, cost, listed=own.listed, kind="decision"),
        )
        terms.append(terms_of(own.by_stage("constraints", m)[:, :, None], 0, slot))
        terms.append(terms_of(own.by_stage("dynamics", n)[:, :, None], m, slot))
    for name, given in totals.items():
        own, slot = _Entry(problem, name, given, _TOTAL_KEYS), m + n + len(rows)
        if "min" not in given and "max" not in given:
            raise InputError(f"the total `{name}` needs a `min` or a `max`")
        rows.append(
            Extra(
                name, own.periods, *own.bounds(least=-np.inf), listed=own.listed, kind="constraint"
            )
        )
        terms.append(terms_of(own.by_stage("controls", r)[:, None], slot, 0))
        terms.append(terms_of(own.by_stage("states", n)[:, None], slot, r, shift=-1))
        terms += own.decision_terms(slot, columns)
    return replace(
        problem,
        terms=tuple(batch for batch in terms if len(batch.rows)),
        extra_columns=tuple(extra for _, extra in columns.values()),
        extra_rows=tuple(rows),
        cyclic=tuple(
            _state_number(problem, state)
            for state in ([cyclic] if isinstance(cyclic, str) else cyclic)
        ),
    )


def _state_number(problem: DynamicLP, state: str | int) -> int:
    if state not in problem.states and state not in range(len(problem.states)):
        raise InputError(
            f"`cyclic` names no state `{state}`. {suggestion(str(state), problem.states)}"
        )
    number = problem.states.index(state) if isinstance(state, str) else int(state)
    if problem.x0[number]:
        raise InputError(
            f"`{problem.states[number]}` is cyclic, so its start is chosen; leave its x0 at 0"
        )
    return number


class _Entry:
    """One decision or total."""

    def __init__(
        self, problem: DynamicLP, name: str, given: Mapping[str, Any], keys: Sequence[str]
    ):
        self.name, self.given, self.horizon = name, given, problem.horizon
        if not isinstance(given, Mapping):
            raise InputError(f"`{name}` must be a mapping with some of {', '.join(keys)}")
        if unknown := [key for key in given if key not in keys]:
            key = unknown[0]
            raise InputError(f"`{name}` has the unknown key `{key}`. {suggestion(key, keys)}")
        self.listed, self.periods = "per" in given, self._periods(given.get("per", self.horizon))

    def _periods(self, per: Any) -> Ints:
        if isinstance(per, int | np.integer) and per >= 1:
            return np.arange(self.horizon) // per
        if np.shape(per) != (self.horizon,):
            raise InputError(
                f"`per` of `{self.name}` is a number of stages, or a label for each stage"
            )
        labels = np.asarray(per)
        return np.cumsum(np.append(False, labels[1:] != labels[:-1]))

    def _numbers(self, key: str, value: Any, *shapes: tuple[int, ...]) -> Floats:
        """In the first of the shapes that fits."""
        for shape in shapes:
            try:
                array = np.broadcast_to(np.asarray(value, dtype=np.float64), shape).copy()
            except (TypeError, ValueError):
                continue
            if (
                ~np.isnan(array) if key in ("min", "max") else np.abs(array) < INFINITE_BOUND
            ).all():
                return array
        raise InputError(
            f"`{key}` of `{self.name}` must be finite numbers in the shape {shapes[-1]}, or fewer"
        )

    def by_period(self, key: str, default: float) -> Floats:
        return self._numbers(key, self.given.get(key, default), (int(self.periods[-1]) + 1,))

    def bounds(self, least: float) -> tuple[Floats, Floats]:
        return as_bound(self.by_period("min", least)), as_bound(self.by_period("max", np.inf))

    def by_stage(self, key: str, count: int) -> Floats:
        return self._numbers(key, self.given.get(key, 0.0), (1, count), (self.horizon, count))

    def decision_terms(self, row: int, columns: dict[str, tuple[int, Extra]]) -> list[Terms]:
        """Each decision counts once in each of the total's periods."""
        terms, first = [], period_starts(self.periods)
        for name, factor in dict(self.given.get("decisions", {})).items():
            if name not in columns:
                raise InputError(
                    f"`{self.name}` names no decision `{name}`. {suggestion(name, columns)}"
                )
            slot, decision = columns[name]
            if not np.isin(period_starts(decision.periods), first).all():
                raise InputError(f"`{name}` changes within a period of `{self.name}`")
            values = np.zeros((self.horizon, 1))
            values[first, 0] = self._numbers("decisions", factor, first.shape)
            terms.append(Terms(np.array([row]), np.array([slot]), values))
        return terms
