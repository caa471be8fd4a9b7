"""What a user tells a policy: the stage, what the past hands on, and what was drawn or seen."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...base.arrays import INFINITE_BOUND
from ...base.errors import InputError, first_few, listed, shortened, suggestion
from ...base.progress import each_warning_once
from ...formats.problems import load
from ...model.dynamic import DynamicLP
from ...model.history import MARKOV
from ...model.result import Problem
from ...model.uncertain import UncertainLP
from ...transform.lattice import Cases

_TIMED = re.compile(r"(.*?)\s*\(\s*t\s*(?:([-+−])\s*([0-9]{1,9})\s*)?\)", re.DOTALL)
_WRAPPED = re.compile(r"total\((.*)\)|(.*)\(start\)|(.*)\.upper", re.DOTALL)
_MOST_MEMBERS = 6


class Question:
    def __init__(
        self,
        problem: UncertainLP,
        stage: int,
        state: Mapping[str, Any],
        outcome: Mapping[str, Any],
        data: Mapping[str, Any],
    ) -> None:
        self._problem, self.stage = problem, stage
        self.state = {_spelled(name): _number(name, value) for name, value in state.items()}
        self.data = {name: _number(name, value) for name, value in data.items()}
        self.members = dict(self._member(name, str(member)) for name, member in outcome.items())
        for name in self.data:
            if not is_random_datum(problem, name):
                hint = suggestion(name, problem.randomness.data)
                raise self._error(f"`{shortened(name)}` is not a random datum. {hint}")
        self.members = dict(self._regimes()) | self.members

    def _regimes(self) -> Iterator[tuple[int, int]]:
        """Where all the series of a Markov fit were seen, the regime that is nearest to them."""
        draws = self._problem.draws
        for history in self._problem.randomness.histories:
            seen = [
                next((self.data[name] for name in self.data if _covers(name, series)), None)
                for series in history.series
            ]
            if history.fit == MARKOV and seen and None not in seen:
                d = draws.holding(self.stage)[history.name]
                yield (
                    d,
                    int(
                        history.nearest_regimes(
                            self.stage, np.array(seen)[:, None], draws.possible[d]
                        )[0]
                    ),
                )

    def _error(self, message: str) -> InputError:
        return InputError(
            f"{self._problem.name}, {self._problem.stage_name(self.stage)}: {message}"
        )

    def _member(self, text: str, member: str) -> tuple[int, int]:
        """The number of the draw, and of the member."""
        draws, (name, later) = self._problem.draws, _timed(text)
        if name not in draws.by_set:
            raise self._error(
                f"there is no random set `{shortened(name)}`. {suggestion(name, draws.by_set)}"
            )
        held = draws.holding(self.stage + later) if -self.stage <= later <= 0 else {}
        if name not in held:
            raise self._error(f"`{shortened(text)}` has not been drawn")
        members = list(draws[held[name]].members)
        if member not in members:
            hint = suggestion(member, members)
            if is_random_datum(self._problem, name) and members[0] == "1":
                hint = (
                    f"Its slices count from 1 to {len(members)}; for the number itself, use --set."
                )
            raise self._error(f"`{shortened(member)}` is not in `{name}`. {hint}")
        if not draws.possible[held[name]][members.index(member)]:
            raise self._error(f"`{shortened(text)}` cannot be `{member}`: its chance is 0")
        return held[name], members.index(member)

    def member(self, draw: int) -> int | None:
        """One that is the only one possible need not be given."""
        possible = np.flatnonzero(self._problem.draws.possible[draw])
        return self.members.get(draw, int(possible[0]) if len(possible) == 1 else None)

    def case(self, cases: Cases) -> int:
        found = int(cases.find({d: np.array([self.member(d)]) for d in cases.members}, 1)[0])
        if found < 0:
            raise self._error("these outcomes cannot follow each other: their chance is 0")
        return found

    def require(self, states: list[str], draws: list[int]) -> None:
        """One message for all that is missing."""
        for name in self.state:
            if _stem(name) not in (known := self._names()):
                raise self._error(
                    f"there is no state `{shortened(name)}`. {suggestion(name, states or known)}"
                )
        missing = [f"--state {_quoted(f'{name}=VALUE')}" for name in states]
        for draw in map(self._problem.draws.__getitem__, draws):
            own = self._problem.draws.by_set[draw.name]
            later = [
                s for d in own if draw.stage < (s := self._problem.draws[d].stage) <= self.stage
            ]
            name = f"{draw.name}(t-{self.stage - later[0] + 1})" if later else draw.name
            missing.append(
                f"--outcome {_quoted(f'{name}=MEMBER')} ({first_few(draw.members, _MOST_MEMBERS)})"
            )
        if missing:
            raise self._error(f"the policy also needs {listed(missing)}")

    def _names(self) -> list[str]:
        problem = self._problem
        labels = (*problem.lp.columns.labels, *problem.named_rows.labels)
        return [*dict.fromkeys(label.name for label in labels), "objective", "threshold(risk)"]

    def started(self, problem: UncertainLP) -> UncertainLP:
        """In the first stage, the given states take the place of `initial`."""
        core, starts = problem.core, self._starts()
        if not isinstance(core, DynamicLP) or all(core.x0[k] == x for k, x in starts.items()):
            return problem
        x0 = core.x0.copy()
        x0[list(starts)] = list(starts.values())
        started = UncertainLP.of(replace(core, x0=x0), problem.randomness, problem.risk)
        return replace(started, endless=problem.endless)

    def _starts(self) -> dict[int, float]:
        """Of the states whose start is no choice."""
        core = self._problem.core
        if self.stage or not isinstance(core, DynamicLP):
            return {}
        chosen = {*core.cyclic, *(k for terms in core.start_terms for k in terms.rows.tolist())}
        places = (k for k, name in enumerate(core.states) if name in self.state and k not in chosen)
        return {k: self.state[core.states[k]] for k in places}

    def remarks(self, used: Collection[str]) -> list[str]:
        core, notes, used = self._problem.core, [], set(used)
        for k, start in self._starts().items():
            assert isinstance(core, DynamicLP)
            used.add(name := core.states[k])
            if start != core.x0[k]:
                notes.append(
                    f"`{name}` is {start:.7g}, but training has seen it start only at "
                    f"{core.x0[k]:.7g}. The advice may be poor, and `future` too hopeful."
                )
        if idle := [f"`{shortened(name)}`" for name in self.state if name not in used]:
            notes.append(
                f"Not used: {listed(idle)}. Nothing from this stage on depends on that, or the "
                "problem's file says what it was."
            )
        return notes


def is_random_datum(problem: UncertainLP, name: str) -> bool:
    """Or some members of one, but not of its random set."""
    return any(_covers(name, own) for own in problem.randomness.data)


def _covers(name: str, whole_name: str) -> bool:
    (stem, *parts), (own, *members) = name.split("."), whole_name.split(".")
    return stem == own and {*parts} <= {*members}


def _timed(text: str) -> tuple[str, int]:
    """`order(t-2)` gives `order` and -2."""
    if not (found := _TIMED.fullmatch(text.strip())):
        return text.strip(), 0
    return found[1], int(found[3] or 0) * (1 if found[2] == "+" else -1)


def _spelled(text: str) -> str:
    name, later = _timed(text)
    return f"{name}(t{later:+})" if later else name


def _stem(text: str) -> str:
    found = _WRAPPED.fullmatch(name := _timed(text)[0])
    return _stem(next(filter(None, found.groups()), "")) if found else name


def _quoted(text: str) -> str:
    return text if re.fullmatch(r"[\w.=]+", text) else f'"{text}"'


def _as_float(value: Any) -> float:
    try:
        return float(value.replace("−", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError):
        return math.nan


def _number(name: str, value: Any) -> float:
    if not abs(number := _as_float(value)) < INFINITE_BOUND:
        raise InputError(
            f"`{shortened(name)}` must be a finite number, not `{shortened(str(value))}`"
        )
    return number


def load_with_numbers_seen(
    source: str, data: dict[str, str], **settings: Any
) -> tuple[Problem | UncertainLP, dict[str, Any]]:
    """A number for a random datum is what was seen. Any other setting changes the problem."""
    numbers = {name for name, text in data.items() if not math.isnan(_as_float(text))}
    with each_warning_once():
        changes = {name: text for name, text in data.items() if name not in numbers}
        problem = load(source, data=changes, **settings)
        seen = {
            name: data[name]
            for name in numbers
            if isinstance(problem, UncertainLP) and is_random_datum(problem, name)
        }
        if len(changes) + len(seen) < len(data):
            changes = {name: text for name, text in data.items() if name not in seen}
            problem = load(source, data=changes, **settings)
    return problem, dict(sorted(seen.items()))
