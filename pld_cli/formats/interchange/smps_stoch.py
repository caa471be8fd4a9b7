"""The stoch file of an SMPS problem: INDEP, BLOCKS and SCENARIOS, with discrete distributions."""

import logging
import operator
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...base.arrays import Floats, first_true, sums
from ...base.errors import InputError, shortened
from ...base.limits import MAX_STORED_ENTRIES, require_at_most
from ...lp.draws import NO_DRAW, Draw
from .smps_lines import SmpsLine, as_number, read_sections
from .smps_time import Periods

if TYPE_CHECKING:
    from .mps_reader import SmpsCore

_KNOWN = ("INDEP", "BLOCKS", "SCENARIOS")
_REFUSED = ("SIMPLE", "ROBUST", "PLINQUAD", "CHANCE", "ICC", "NODES", "DISTRIB")
_MODIFIERS: dict[str, Callable[[float, float], float]] = {
    "REPLACE": lambda _, new: new,
    "ADD": operator.add,
    "MULTIPLY": operator.mul,
}
_BOUNDS = {"UP": ("upper",), "LO": ("lower",), "FX": ("lower", "upper")}
_ROOT = "ROOT"
_ROUNDED, _MISTYPED = 1e-6, 1e-2  # by which probabilities may miss 1: silently, and with a warning


class Element(NamedTuple):
    """One number of the core."""

    kind: str  # entry, cost, rhs, lower or upper
    row: int = -1
    column: int = -1


class RandomElements(NamedTuple):
    draw: Draw
    elements: list[Element]
    table: Floats  # a row for each member


@dataclass
class _Outcomes:
    """Of one element, one block, or all the scenarios."""

    line: SmpsLine
    period: int | None
    chances: list[float] = field(default_factory=list)
    values: list[dict[Element, float]] = field(default_factory=list)

    def add(self, line: SmpsLine, place: int, inherited: dict[Element, float]) -> None:
        if not 0 <= (chance := line.value(place)) <= 1:
            raise line.error(f"a probability is from 0 to 1, not {chance:g}")
        self.chances.append(chance)
        self.values.append(dict(inherited))

    def checked_chances(self, name: str) -> Floats:
        total = sum(self.chances)
        message = f"the probabilities of {name} add up to {total:.10g}"
        if abs(total - 1) > _MISTYPED:
            raise self.line.error(f"{message}, not to 1")
        if abs(total - 1) > _ROUNDED:
            logging.getLogger("pld").warning(
                str(self.line.error(f"{message}, and are scaled to 1."))
            )
        return np.array(self.chances) / total


class StochReader:
    def __init__(self, path: Path, core: "SmpsCore", periods: Periods) -> None:
        self._core, self._periods, self._A = core, periods, core.model.A.todok()
        self._modifier = "REPLACE"
        self._groups: dict[str, _Outcomes] = {}
        self._scenarios: _Outcomes | None = None
        self._parents: dict[str, tuple[str, int]] = {}  # of each scenario, with where it branches
        readers = (self._read_independent, self._read_blocks, self._read_scenarios)
        for header, lines in read_sections(path, "STOCH", _KNOWN, _REFUSED):
            title, *words = header.words
            self._modifier = next((word for word in words if word in _MODIFIERS), "REPLACE")
            if odd := [word for word in words if word not in ("DISCRETE", self._modifier)]:
                raise header.error(f"pld reads only DISCRETE distributions, and not {odd[0]}")
            readers[_KNOWN.index(title)](lines)

    def random_elements(self) -> Iterator[RandomElements]:
        """The draws of a tree of scenarios come first, and follow each other by those places."""
        owners: dict[Element, _Outcomes] = {}
        for group in filter(None, (self._scenarios, *self._groups.values())):
            for element in (element for values in group.values for element in values):
                if owners.setdefault(element, group) is not group:
                    raise group.line.error(
                        f"a number here is already random by line {owners[element].line.number}"
                    )
        if self._scenarios:
            yield from self._tree(self._scenarios)
        for name, group in self._groups.items():
            elements, table = self._table(group)
            chances = group.checked_chances(f"`{shortened(name)}`")
            period = (
                min(map(self._period, elements), default=0)
                if group.period is None
                else group.period
            )
            members = tuple(map(str, range(1, len(chances) + 1)))
            yield RandomElements(Draw(name, period, members, chances[None]), elements, table)

    # Lines

    def _settings(self, line: SmpsLine) -> dict[Element, float]:
        """A column, a row and a number, perhaps with a second pair; or a bound."""
        words, periods = line.words, self._periods
        if self._is_a_bound(line):
            line.require_length(4)
            column, value = periods.column(line, 2), line.value(3, may_be_infinite=True)
            given = {Element(kind, column=column): value for kind in _BOUNDS[words[0].upper()]}
        else:
            line.require_length(3, 5)
            given = {self._element(line, k): line.value(k + 1) for k in range(1, len(words), 2)}
        modify = _MODIFIERS[self._modifier]
        return {own: modify(self.core_value(own), value) for own, value in given.items()}

    def _is_a_bound(self, line: SmpsLine) -> bool:
        words = line.words
        return words[0].upper() in _BOUNDS and len(words) > 3 and np.isnan(as_number(words[2]))

    def _element(self, line: SmpsLine, k: int) -> Element:
        name, is_objective = line.words[0], line.words[k] == self._core.objective
        is_rhs = name == self._core.rhs_name or name.upper().startswith("RHS")
        if is_rhs and name not in self._periods.columns:
            if is_objective:
                raise line.error("pld reads no random constant in the objective")
            return Element("rhs", self._periods.row(line, k))
        column = self._periods.column(line, 0)
        if is_objective:
            return Element("cost", column=column)
        row = self._periods.row(line, k)
        if self._periods.of_column[column] > self._periods.of_row[row]:
            raise line.error(f"`{shortened(name)}` is of a later period than this row")
        return Element("entry", row, column)

    def core_value(self, element: Element) -> float:
        kind, i, j, model = *element, self._core.model
        if kind == "entry":
            return float(self._A[i, j])
        if kind == "cost":
            return float(model.sign * model.objective.parts()[1][j])
        return float(self._core.rhs[i] if kind == "rhs" else getattr(model, kind)[j])

    def _period(self, element: Element) -> int:
        periods = self._periods
        return int(
            periods.of_row[element.row] if element.row >= 0 else periods.of_column[element.column]
        )

    # Sections

    def _read_independent(self, lines: list[SmpsLine]) -> None:
        for line in lines:
            length = 4 if self._is_a_bound(line) else 3
            line.require_length(length + 1, length + 2)
            period = self._periods.period(line, length) if len(line.words) > length + 1 else None
            group = self._group(":".join(line.words[: length - 1]), line, period)
            group.add(line, -1, self._settings(line._replace(words=line.words[:length])))

    def _group(self, name: str, line: SmpsLine, period: int | None) -> _Outcomes:
        group = self._groups.setdefault(name, _Outcomes(line, period))
        if group.period != period:
            raise line.error(f"`{shortened(name)}` has another period on line {group.line.number}")
        return group

    def _read_blocks(self, lines: list[SmpsLine]) -> None:
        """What a later outcome of a block leaves out is as in its first."""
        for opening, settings in self._outcomes(lines, "BL"):
            opening.require_length(3, 4)
            period = self._periods.period(opening, 2) if len(opening.words) == 4 else None
            group = self._group(opening.words[1], opening, period)
            group.add(opening, -1, next(iter(group.values), {}) | settings)

    def _read_scenarios(self, lines: list[SmpsLine]) -> None:
        """What a scenario leaves out is as in its parent."""
        places = {name: k for k, name in enumerate(self._parents)}
        for opening, settings in self._outcomes(lines, "SC"):
            opening.require_length(5)
            name, parent = (word.strip("'") for word in opening.words[1:3])
            if name in places:
                raise opening.error(f"the scenario `{shortened(name)}` comes twice")
            if parent not in places and parent.upper() != _ROOT:
                raise opening.error(f"its parent `{shortened(parent)}` is no earlier scenario")
            self._scenarios = all_ = self._scenarios or _Outcomes(opening, None)
            all_.add(
                opening, 3, (all_.values[places[parent]] if parent in places else {}) | settings
            )
            self._parents[name], places[name] = (
                (parent, self._periods.period(opening, 4)),
                len(places),
            )

    def _outcomes(
        self, lines: list[SmpsLine], code: str
    ) -> Iterator[tuple[SmpsLine, dict[Element, float]]]:
        """Each line that opens an outcome, with what the lines after it set."""
        found: list[tuple[SmpsLine, dict[Element, float]]] = []
        for line in lines:
            is_entry = (
                line.words[0] in self._periods.columns
                and line.words[1:2]
                and (line.words[1] in self._periods.rows or line.words[1] == self._core.objective)
            )
            if line.words[0].upper() == code and not is_entry:
                found.append((line, {}))
            elif not found:
                raise line.error(f"expected {code}, found `{shortened(line.words[0])}`")
            elif (settings := self._settings(line)).keys() & found[-1][1]:
                raise line.error("this number comes twice in one outcome")
            else:
                found[-1][1].update(settings)
        return iter(found)

    # Tables

    def _table(self, group: _Outcomes) -> tuple[list[Element], Floats]:
        core = {
            e: self.core_value(e) for e in dict.fromkeys(e for own in group.values for e in own)
        }
        _require_room(group.line, len(group.values) * len(core))
        table = [list((core | values).values()) for values in group.values]
        return list(core), np.array(table).reshape(len(table), len(core))

    def _tree(self, scenarios: _Outcomes) -> Iterator[RandomElements]:
        """A Markov chain whose members are each period's nodes. All share the first period."""
        (elements, table), chances = (
            self._table(scenarios),
            scenarios.checked_chances("the scenarios"),
        )
        periods, names = np.array(list(map(self._period, elements))), [_ROOT, *self._parents]
        before, weights = np.zeros(len(chances), np.int64), np.ones(1)
        for t in range(len(self._periods.names)):
            owner: dict[str, int] = {}
            for k, (name, (parent, branches)) in enumerate(self._parents.items(), 1):
                owner[name] = k if t >= max(branches, 1) else owner.get(parent, 0)
            owners, first, node = np.unique(
                list(owner.values()), return_index=True, return_inverse=True
            )
            own = table[:, periods == t]
            if (odd := first_true((own != own[first][node]).any(axis=1))) is not None:
                raise scenarios.line.error(
                    f"`{shortened(names[odd + 1])}` and `{shortened(names[first[node[odd]] + 1])}` "
                    f"differ in period {t + 1}, before they branch"
                )
            _require_room(scenarios.line, len(weights) * len(owners))
            odds, totals = np.zeros((len(weights), len(owners))), sums(node, chances, len(owners))
            odds[before, node] = totals[node] / np.where(weights > 0, weights, 1.0)[before]
            odds[weights == 0, 0] = 1.0  # any will do after a node that cannot come
            draw = Draw("scenario", t, [names[k] for k in owners], odds, t - 1 if t else NO_DRAW)
            yield RandomElements(
                draw, [e for e, p in zip(elements, periods, strict=True) if p == t], own[first]
            )
            before, weights = node, totals


def _require_room(line: SmpsLine, entries: int) -> None:
    try:
        require_at_most(entries, MAX_STORED_ENTRIES, "random entries")
    except InputError as error:
        raise line.error(str(error)) from None
