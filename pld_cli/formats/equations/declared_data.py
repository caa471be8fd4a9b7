"""The section `data`, with all that replaces what is written there."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...lp.random_lp import Part
from ...model.general import distinct
from ...model.randomness import RandomTerms
from ...model.terms import Terms
from ..yaml_tree import Node
from .assembly import Assembly
from .changes import Changes, Seen, changed, observed, require_known
from .data import read_value
from .expressions import Expression
from .forecasts import Foreseen, Hindsight, Outlook
from .linear import ONE, Linear
from .past import Variable
from .random import WrittenSet
from .recorded import Chronicle, history_of, read_last_value
from .scope import Named, Scope


@dataclass(frozen=True)
class Reading:
    """How the data are to be taken, other than as they are written."""

    changes: Changes
    relax: bool = False
    expected: bool = False  # each random datum is its mean
    outlook: Outlook = field(default_factory=Outlook)
    seen: Mapping[str, Seen] = field(default_factory=dict)
    initial: Mapping[str, float] = field(default_factory=dict)  # by the full name of a state
    replayed: int = 0  # stages. Then the members of a history are the runs through its real years


class DeclaredData:
    def __init__(
        self,
        scope: Scope,
        file: Path,
        section: dict[str, Node],
        random: list[WrittenSet],
        reading: Reading,
        records: Chronicle,
    ) -> None:
        self._scope, self.reading, self._records = scope, reading, records
        self._file = file
        self._distributions = {own.name: own for own in random if own.is_a_datum}
        for name in self._distributions.keys() & section:
            raise section[name].error(f"the name `{name}` is already taken")
        # A distribution's name is a datum too.
        self.nodes = {name: own.node for name, own in self._distributions.items()} | section
        self._written: dict[str, Expression] = {}
        self._unchanged: dict[str, Named] = {}
        self._fitted: dict[str, Variable] = {}

    def fitted_variables(self, first: int) -> list[Variable]:
        """What depends on its own last value is a column. These have the slots from `first` on."""
        for name, source in self._records.sources.items():
            if source.is_autoregressive:
                shape = self._scope.sets.shape(source.over)
                slots = np.arange(first, first := first + math.prod(shape)).reshape(1, *shape)
                periods = np.arange(self._scope.horizon)
                self._fitted[name] = Variable(
                    name, "decision", self.nodes[name], source.over, slots, periods, is_fitted=True
                )
        return list(self._fitted.values())

    def declare(self, variables: list[Variable]) -> None:
        scope = self._scope
        require_known(self.reading.changes, self.nodes, scope.names, self._file)
        for name, node in self.nodes.items():
            with scope.used_by(name):
                written = self._written[name] = self._as_written(name, node)
                datum = self._unchanged[name] = Named(name, scope, written)
                if name not in self._distributions:  # which may use later data
                    self._require_data(datum, node, variables)
                scope.declare(name, node, datum)
                # A record is changed only once it has been fitted.
                if not history_of(scope.sets, node, scope.archives):
                    scope.meanings[name] = self._changed(name)

    def _changed(self, name: str) -> Named:
        scope, outlook = self._scope, self.reading.outlook
        datum = changed(scope, name, self._written[name], self.reading.changes, self._file)
        if name in outlook.names:
            datum = Named(name, scope, Foreseen(name, datum, outlook))
        return observed(scope, datum, {} if name in self._fitted else self.reading.seen)

    def revise(self, name: str, is_stale: bool) -> None:
        """Whatever uses the datum now gets it as `reading` says. It is stale if its own data have
        been revised."""
        scope, known = self._scope, self._scope.meanings[name]
        assert isinstance(known, Named)
        if is_stale or known is self._unchanged[name]:
            self._unchanged[name] = Named(name, scope, self._written[name])
        scope.meanings[name] = self._unchanged[name]
        with scope.used_by(name):
            known.become(self._changed(name))
        scope.meanings[name] = known

    def _as_written(self, name: str, node: Node) -> Expression:
        if name in self._distributions:
            return self._distributions[name].datum()
        if name in self._fitted:
            read_last_value(self._scope, self._fitted[name], self._records.sources[name])
            return self._fitted[name]
        if name in self._records.sources:
            return self._records.datum(self._scope, name, node)
        return read_value(self._scope, node, name=name)

    def _require_data(self, datum: Named, node: Node, variables: list[Variable]) -> None:
        value = self._scope.value(datum, node)
        if not value.is_data:
            other = Assembly(self._scope, variables)
            found = other.variables_in(value) + other.variables_in(value, summed=True)
            for variable in (
                own for own in found if not own.is_fitted or value.periods is not None
            ):
                raise node.error(
                    f"only numbers and `data` may appear here, not `{variable.name}`. "
                    "Use `define` for that"
                )

    def require_forecastable(self, forecast: Changes) -> None:
        require_known(forecast, self.nodes, self._scope.names, self._file, "forecast")

    def forecast(self, name: str, forecast: Changes, hindsight: Hindsight) -> Expression:
        """Every name in it stands for the true datum, wherever in the file that is."""
        self._scope.hindsight = hindsight
        return changed(self._scope, name, self._written[name], forecast, self._file, "forecast")

    def _values(self, names: Iterable[str]) -> list[tuple[str, Linear]]:
        """Of those that are numbers."""
        scope = self._scope
        each = ((n, scope.value(own, self.nodes[n])) for n in names if (own := scope.meanings[n]))
        return [(name, value) for name, value in each if value.is_data]

    def random(self) -> dict[str, RandomTerms]:
        sets, algebra, none = self._scope.sets, self._scope.algebra, np.zeros(1, dtype=np.int64)
        found = {
            own: RandomTerms(Part.TERM, Terms(none, none + slot, np.ones((1, 1))), ())
            for name, variable in self._fitted.items()
            for own, slot in zip(sets.names(name, variable.over), variable.slots.flat, strict=True)
        }
        for name, value in self._values(self.nodes):
            if sets.drawn(value.over):
                lookbacks, array = algebra.by_draw(value.constant, value.over)
                table = algebra.flat(array, sets.plain(value.over), len(lookbacks))
                for k, own in enumerate(sets.names(name, value.over)):
                    terms = Terms(none, none + ONE, table[..., k : k + 1])
                    found[own] = RandomTerms(Part.TERM, terms, lookbacks)
        return found

    def inputs(self) -> dict[str, Floats]:
        """The data, and what keys such as `cost` take straight from a file, as `cost(buy)`."""
        scope, named = self._scope, self._values(self.nodes)
        for node, value in scope.unnamed_files:
            _, variable, key, *within = node.key.split(".")
            named.append((".".join([f"{key}({variable})", *within]), value))
        names = distinct([name for name, _ in named])
        return self._series(zip(names, (value for _, value in named), strict=True))

    def inputs_among(self, names: Iterable[str]) -> dict[str, Floats]:
        return self._series(self._values(names))

    def _series(self, named: Iterable[tuple[str, Linear]]) -> dict[str, Floats]:
        scope, inputs = self._scope, dict[str, Floats]()
        for name, value in named:
            if not value.never_changes and not scope.sets.drawn(value.over):
                scope.algebra.reserve_names(value.over)
                series = scope.algebra.flat(value.constant[: scope.horizon], value.over).T
                inputs |= zip(scope.sets.names(name, value.over), series, strict=True)
        return inputs
