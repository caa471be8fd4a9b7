"""Data over a `history`. The file is read twice: for the records, and with what is made of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, over_time
from ...model.fits import Regimes
from ...model.history import AUTOREGRESSIVE, MARKOV, History
from ..history.archive import Archive
from ..yaml_tree import Node
from .assembly import Assembly
from .changes import Seen, places_of
from .data import Fitted, read_by_member, read_value, require_certain, with_before
from .expressions import Drawn, Expression, View, shifted
from .linear import Linear
from .past import Variable
from .scope import Scope
from .sets import Over, Sets


class Source(NamedTuple):
    """Where a datum's numbers are: in these series of a history."""

    history: History
    over: Over  # besides the history
    series: slice

    @property
    def is_autoregressive(self) -> bool:
        return self.history.fit == AUTOREGRESSIVE


@dataclass(frozen=True)
class Chronicle:
    histories: dict[str, History]
    sources: dict[str, Source]  # by datum
    are_replayed: bool = False  # then a set's members are the runs through its history

    def replayed(self, stages: int) -> "Chronicle":
        cut = {name: replace(own, cut_to=stages) for name, own in self.histories.items()}
        sources = {
            name: own._replace(history=cut[own.history.name]) for name, own in self.sources.items()
        }
        return Chronicle(cut, sources, are_replayed=True)

    def members(self, name: str) -> list[str]:
        history = self.histories[name]
        runs = (history.years[k] for k in history.replays.years[0])
        return list(runs if self.are_replayed else history.members)

    def regimes_of(self, name: str) -> Regimes | None:
        history = self.histories.get(name)
        return (
            history.regimes if history and history.fit == MARKOV and not self.are_replayed else None
        )

    def datum(self, scope: Scope, name: str, node: Node) -> Expression:
        source = self.sources[name]
        table = source.history.replayed if self.are_replayed else source.history.by_member
        drawn = _drawn(scope, name, source, table[:, source.series])
        return with_before(scope, node.mapping(), drawn, source.over, name)


def history_of(sets: Sets, node: Node, archives: dict[str, Archive]) -> str | None:
    """The one that a datum is over."""
    over = sets.over(node.value.get("over") if isinstance(node.value, dict) else None)
    return next((name for name in over if name in archives), None)


def read_records(scope: Scope, data: dict[str, Node]) -> Chronicle:
    """Once all the data are declared."""
    histories, sources = {}, {}
    for name, archive in scope.archives.items():
        own = {
            key: node
            for key, node in data.items()
            if history_of(scope.sets, node, scope.archives) == name
        }
        read = {key: _table(scope, key, node, name) for key, node in own.items()}
        series = [each for key, (over, _) in read.items() for each in scope.sets.names(key, over)]
        none = np.zeros((scope.horizon + 1, 0, len(archive.members)))
        values = np.concatenate([none, *(table for _, table in read.values())], axis=1)
        histories[name], first = archive.history(series, values), 0
        for key, (over, table) in read.items():
            sources[key] = Source(
                histories[name], over, slice(first, first := first + table.shape[1])
            )
    return Chronicle(histories, sources)


def _table(scope: Scope, name: str, node: Node, history: str) -> tuple[Over, Floats]:
    """Its other sets, and its values as `History` has them."""
    sets, view = scope.sets, replace(scope.view(), say=lambda _: None)
    written = sets.over(node.mapping()["over"])
    over = tuple(own for own in written if own != history)
    expression = Fitted(read_by_member(scope, node, written, name), (*over, history), node)
    before, now = (expression.at(replace(view, lag=lag)) for lag in (1, 0))
    if other := next(
        filter(sets.is_random, (*over, *sets.as_declared(sets.drawn(now.over)))), None
    ):
        raise node.error(
            f"what is over `{history}` is a record, and cannot depend on a draw of `{other}`. "
            "Work with it in another datum, without `over`"
        )
    shape = sets.shape(now.over)
    with node.blamed():
        scope.algebra.reserve((scope.horizon + 1) * int(np.prod(shape)))
    parts = before.constant[:1], over_time(now.constant, scope.horizon)
    table = np.concatenate([np.broadcast_to(part, (len(part), *shape)) for part in parts])
    if not np.isfinite(table[1:]).all():
        raise node.expected("finite numbers")
    return over, table.reshape(len(table), -1, shape[-1])


@dataclass(frozen=True)
class Recorded:
    """Before the plan it is as in the first stage."""

    value: Linear

    def at(self, view: View) -> Linear:
        return shifted(view, self.value, self.value.constant[:1])


def _drawn(scope: Scope, name: str, source: Source, table: Floats) -> Expression:
    over = (*source.over, source.history.name)
    return Drawn(Recorded(Linear(table.reshape(len(table), *scope.sets.shape(over)), over)), name)


def add_autoregression(
    scope: Scope,
    assembly: Assembly,
    variable: Variable,
    records: Chronicle,
    seen: Mapping[str, Seen],
) -> None:
    """A column in each stage, and the row: it - factor × its last value = base."""
    name, algebra, over = variable.name, scope.algebra, variable.over
    source, names = records.sources[name], scope.sets.names(name, over)
    base, factor = (own[:, source.series].copy() for own in _coefficients(scope, variable, records))
    for text, (number, stage) in seen.items():
        if text.partition(".")[0] == name and stage < scope.horizon:
            places = places_of(algebra, over, text)
            base[stage, places], factor[stage, places] = number, 0.0
    base_value, factor_value = (
        scope.value(_drawn(scope, name, source, table), variable.node, over)
        for table in (base, factor)
    )
    limits = [Linear(variable.itself().everywhere(own), over) for own in (-np.inf, np.inf, 0.0)]
    assembly.add_columns(names, limits, assembly.each_stage, role="drawn", kind="datum")
    view = scope.view(over)
    last, factor_value, base_value = view.aligned(
        [variable.at(replace(view, lag=1)), factor_value, base_value]
    )
    carried_over = algebra.scaled(last, np.multiply, factor_value)
    row = algebra.added(
        view.aligned(
            [variable.itself(), algebra.negated(algebra.added([carried_over, base_value]))]
        )
    )
    assembly.add_rows(
        names,
        row,
        (-row.constant, -row.constant),
        assembly.each_stage,
        True,
        role="drawn",
        kind="datum",
    )


def _coefficients(scope: Scope, variable: Variable, records: Chronicle) -> tuple[Floats, Floats]:
    """Without a value before the plan, the first stage draws from the history as it is."""
    history = records.sources[variable.name].history
    fit, first = history.autoregression, history.by_member[0]
    base, factor = (over_time(own, scope.horizon).copy() for own in (fit.base, fit.factor))
    if records.are_replayed:  # each run has its real values, and hands on what the policy needs
        real = over_time(history.replayed, scope.horizon)
        factor, first = (
            np.broadcast_to(factor.mean(axis=2, keepdims=True), real.shape).copy(),
            real[0],
        )
        base = real - factor * np.roll(real, 1, axis=0)
    if records.are_replayed or "before" not in variable.node.mapping():
        base[0], factor[0] = first, 0.0
    return base, factor


def read_last_value(scope: Scope, variable: Variable, source: Source) -> None:
    """What an autoregressive datum was before the plan: its `before`, or else the usual."""
    usual = source.history.values[0, source.series].mean(axis=1)
    variable.always_before = Linear(usual.reshape(variable.slots.shape), variable.over)
    if node := variable.node.mapping().get("before"):
        written = Fitted(read_value(scope, node, variable.over, node.key), variable.over, node)
        require_certain(scope.sets, value := scope.value(written, node, variable.over), node)
        variable.always_before = Linear(value.constant[:1], variable.over)
