"""From the sections of an equation file to a problem."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, common_period, over_time
from ...base.errors import InputError, shortened
from ...base.limits import MAX_STAGE_WIDTH, require_at_most, require_model_fits
from ...model.build import assemble
from ...model.dynamic import DynamicLP
from ...model.dynamic_data import BoundsError
from ...model.general import distinct
from ...model.terms import Readouts
from ..members import read_members
from ..values import Values
from ..yaml_tree import Node, PlacedError
from .assembly import Assembly
from .changes import Changes, changed, require_known
from .constraints import add_constraint
from .data import read_value
from .dynamics import add_dynamics
from .exclusions import read_exclusions
from .expressions import Expression
from .forecasts import Foreseen, Outlook
from .infinities import naming_the_cell
from .linear import Linear
from .past import Kind, Variable
from .scope import Named, Scope
from .sets import Sets
from .variables import Prices, Properties, checked_keys

_SECTIONS = ("sets", "data", "decisions", "states", "controls", "define", "constraints")
KEYS = (*_SECTIONS, "exclusive")
_KINDS: tuple[Kind, ...] = ("control", "state", "decision")  # in the order of their slots


class CrossedBounds(PlacedError):
    """A min above its max: in a file a mistake, and in a sweep an infeasible combination."""


def read_equation_form(
    root: Node, values: Values, changes: Changes, relax: bool, **header: Any
) -> DynamicLP:
    reader = _EquationReader(root, values, _prices(**header), changes, Outlook())
    problem = reader.problem(header | ({"integers": (), "exclusive": ()} if relax else {}))
    is_simple = problem.fits_matrices and not reader.sets.members
    if is_simple:
        return problem
    document, timeline = values.document(root), values.library.timeline
    if reader.sets.members:
        document["sets"] = {name: list(own) for name, own in reader.sets.members.items()}
    if timeline and not timeline.given:
        document["time"] = timeline.written()
    return replace(problem, document=_relaxed(document) if relax else document)


def read_forecasts(
    root: Node, values: Values, changes: Changes, forecast: Changes, reach: int, **header: Any
) -> dict[int, DynamicLP]:
    """As `Origin.foreseen` describes. `values` remembers what came from files."""
    reader = partial(_EquationReader, root, values, _prices(**header), changes)
    outlook = Outlook(reader(Outlook()).forecasts(forecast))
    try:
        problems = {0: reader(outlook).problem(header)}
        lags = sorted(lag for lag in outlook.lags if 0 < lag < reach)
        return problems | {lag: reader(outlook.after(lag)).problem(header) for lag in lags}
    except InputError as error:
        raise InputError(f"with the forecast, {error}") from None


@contextmanager
def _evaluating(root: Node) -> Iterator[None]:
    try:
        with root.blamed():
            yield
    except ArithmeticError:
        raise root.error("an expression has no value, because of an infinity in it") from None
    except RecursionError:
        raise root.error("the definitions are nested too deeply") from None


def _relaxed(document: dict[str, Any]) -> dict[str, Any]:
    document.pop("exclusive", None)
    for section in (document.get(f"{kind}s") for kind in _KINDS):
        for keys in section.values() if isinstance(section, dict) else ():
            if isinstance(keys, dict):
                keys.pop("integer", None)
    return document


def _prices(maximize: bool, profit: bool, **_: Any) -> Prices:
    if profit:
        return Prices(cost=-1.0, revenue=1.0, maximize=True)
    return Prices(cost=1.0, revenue=None if maximize else -1.0, maximize=maximize)


class _EquationReader:
    def __init__(
        self, root: Node, values: Values, prices: Prices, changes: Changes, outlook: Outlook
    ) -> None:
        self.changes, self.outlook = changes, outlook
        self._written: dict[str, Expression] = {}
        keys, self.root, self.values, self.prices = root.mapping(), root, values, prices
        self.sections = {key: keys[key].mapping() if key in keys else {} for key in _SECTIONS}
        members = {
            name: values.once(node, partial(read_members, node, values.library))
            for name, node in self.sections["sets"].items()
        }
        self.sets = Sets(members)
        self.scope = Scope(values, self.sets, self.sections["data"])
        self.algebra = self.scope.algebra

    def problem(self, header: dict[str, Any]) -> DynamicLP:
        named = self.sections["data"] | self.sections["define"]
        with _evaluating(self.root), naming_the_cell(self.values.infinite_cells, named):
            arrays, fields = self._read()
            try:
                return assemble(arrays, **fields | header)
            except BoundsError as error:
                place = self._place_of(error)
                crossed = CrossedBounds(place.error(error.without_keys))
                crossed.node = place
                raise crossed from None

    def forecasts(self, forecast: Changes) -> dict[str, Expression]:
        """Every name in them stands for the true datum, wherever in the file that is."""
        file, data = self.root.file, self.sections["data"]
        with _evaluating(self.root):
            self._read_data(self._declare_variables())
            require_known(forecast, data, self.scope.names, file, "forecast")
            return {
                stem: changed(self.scope, stem, self._written[stem], forecast, file, "forecast")
                for stem in dict.fromkeys(name.partition(".")[0] for name in forecast)
            }

    def _place_of(self, error: BoundsError) -> Node:
        keys = (
            ("constraints",)
            if error.keys[0] == "f_min"
            else ("states", "controls", "decisions", "constraints")
        )
        nodes = [item for key in keys for item in self.sections[key].items()]
        return next(
            (node for name, node in nodes if f"{error.name}.".startswith(f"{name}.")), self.root
        )

    def _read(self) -> tuple[dict[str, Floats], dict[str, Any]]:
        variables = self._declare_variables()
        self._read_data(variables)
        self.assembly = assembly = Assembly(self.scope, variables)
        properties = [
            Properties(variable, self.scope, assembly, self.prices) for variable in variables
        ]
        controls, states, decisions = (
            [own for own in properties if own.variable.kind == kind] for kind in _KINDS
        )
        for own in decisions + controls + states:
            own.read_past()

        # The decisions are the first extra columns, so the blocks come after all bounds.
        cycles = {
            own: (own.bound("min", 0.0), own.bound("max", np.inf), own.price())
            for own in properties
        }
        for own in decisions:
            assembly.add_columns(
                own.names,
                own.variable.over,
                cycles[own],
                own.periods,
                listed=own.listed,
                kind="decision",
            )
        for own in properties:
            own.add_blocks()
        arrays = {
            key: self._side_by_side(group, [cycles[own][k] for own in group])
            for group, keys in (
                (controls, ("u_min", "u_max", "d")),
                (states, ("x_min", "x_max", "c")),
            )
            for k, key in enumerate(keys)
        }
        ends, fields = self._ends(states)
        drift = add_dynamics(self.scope, assembly, [own.variable for own in states])
        arrays |= ends | {"e": self._joined(drift)} | self._constraints()
        fields |= {
            key: tuple(name for own in group for name in own.names)
            for key, group in (("controls", controls), ("states", states))
        }
        self._require_fit(len(fields["states"]), len(fields["controls"]), len(assembly.constraints))
        fields |= {"defined": self._definitions(), "inputs": self._inputs()}
        fields |= self._discrete(properties)
        self._warn(variables)
        return arrays, fields | assembly.finished(len(fields["states"]))

    def _discrete(self, properties: list[Properties]) -> dict[str, Any]:
        whole = (own.variable.slots for own in properties if own.is_integer)
        lists = self.root.mapping().get("exclusive")
        return {
            "integers": tuple(k for slots in whole for k in slots.ravel().tolist()),
            "exclusive": read_exclusions(self.scope, lists) if lists else (),
        }

    def _warn(self, variables: list[Variable]) -> None:
        say = self.values.library.say
        open_ended = [variable for variable in variables if variable.runs_off]
        if open_ended and any(variable.is_cyclic for variable in variables):
            others = shortened(", ".join(f"`{variable.name}`" for variable in open_ended[1:]))
            message = (
                "a lag reaches before the start of a plan that is cyclic. Add `before: cyclic` "
                "to take it from the end, or give `before` its value."
            )
            say(str(open_ended[0].node.error(message + f" Likewise {others}." * bool(others))))
        for pair, node in self.scope.matched.items():
            if pair in self.sets.side_by_side:
                a, b = sorted(pair)
                message = (
                    f"`{a}` and `{b}` meet member by member here. For every pair, multiply by "
                    f"a datum that is over both."
                )
                say(str(node.error(message)))

    def _named_value(self, name: str, node: Node) -> Linear:
        return self.scope.value(self.scope.meaning(name, [])[0], node)

    def _inputs(self) -> dict[str, Floats]:
        """The data, and what keys such as `cost` take straight from a file, as `cost(buy)`."""
        named = [(n, self._named_value(n, node)) for n, node in self.sections["data"].items()]
        for node, value in self.scope.unnamed_files:
            _, variable, key, *within = node.key.split(".")
            named.append((".".join([f"{key}({variable})", *within]), value))
        inputs: dict[str, Floats] = {}
        for name, (_, value) in zip(distinct([name for name, _ in named]), named, strict=True):
            if not value.never_changes:
                self.algebra.reserve_names(value.over)
                series = self.algebra.flat(value.constant[: self.values.horizon], value.over).T
                inputs |= zip(self.sets.names(name, value.over), series, strict=True)
        return inputs

    def _require_fit(self, *counts: int) -> None:
        with self.root.mapping().get("horizon", self.root).blamed():
            require_model_fits(self.values.horizon, *counts)

    def _declare_variables(self) -> list[Variable]:
        variables, counts = [], dict.fromkeys(_KINDS, 0)
        for kind in _KINDS:
            for name, node in self.sections[f"{kind}s"].items():
                over = self.sets.over(checked_keys(node, kind).get("over"))
                shape, first = self.sets.shape(over), sum(counts.values())
                counts[kind] += math.prod(shape)
                with node.blamed():
                    require_at_most(counts[kind], MAX_STAGE_WIDTH, f"{kind}s")
                slots = first + np.arange(math.prod(shape)).reshape(1, *shape)
                variables.append(Variable(name, kind, node, over, slots))
        self._require_fit(counts["state"], counts["control"], 0)
        for variable in sorted(variables, key=lambda variable: variable.kind != "state"):
            self.scope.declare(variable.name, variable.node, variable)
        for name, node in self.sections["define"].items():
            self.scope.declare(name, node, Named(name, self.scope, definition=node))
        return variables

    def _read_data(self, variables: list[Variable]) -> None:
        require_known(self.changes, self.sections["data"], self.scope.names, self.root.file)
        for name, node in self.sections["data"].items():
            self._written[name] = written = read_value(self.scope, node, name=name)
            datum = Named(name, self.scope, written)
            value = self.scope.value(datum, node)
            if not value.is_data:
                other = Assembly(self.scope, variables)
                found = other.variables_in(value) + other.variables_in(value, summed=True)
                raise node.error(
                    f"only numbers and `data` may appear here, not `{found[0].name}`. "
                    "Use `define` for that"
                )
            self.scope.declare(name, node, datum)
            datum = changed(self.scope, name, written, self.changes, self.root.file)
            if name in self.outlook.forecasts:
                datum = Named(name, self.scope, Foreseen(name, datum, self.outlook))
            self.scope.meanings[name] = datum
        for variable in (variable for variable in variables if variable.kind == "decision"):
            per = variable.node.mapping().get("per")
            with (per or variable.node).blamed():
                variable.periods = self.scope.periods(per.text() or "0" if per else "")

    def _joined(self, cycles: list[Floats]) -> Floats:
        period = common_period(self.values.horizon, cycles)
        self.algebra.require_room(period * sum(cycle.shape[1] for cycle in cycles))
        return np.hstack([np.zeros((period, 0)), *(over_time(cycle, period) for cycle in cycles)])

    def _side_by_side(self, group: list[Properties], cycles: list[Floats]) -> Floats:
        return self._joined(
            [
                self.algebra.flat(cycle, own.variable.over)
                for own, cycle in zip(group, cycles, strict=True)
            ]
        )

    def _ends(self, states: list[Properties]) -> tuple[dict[str, Floats], dict[str, Any]]:
        """What holds at the start of the plan, and at its end."""

        def last(cycles: list[Floats]) -> Floats:
            at_the_end = [cycle[[(self.values.horizon - 1) % len(cycle)]] for cycle in cycles]
            return self._side_by_side(states, at_the_end)[0]

        variables = [own.variable for own in states]
        first = variables[0].slots.flat[0] if variables else 0
        starts = [v.initial.constant if v.initial else np.zeros(v.slots.shape) for v in variables]
        arrays = {
            "x0": self._side_by_side(states, starts)[0],
            "x_final_min": last([own.bound("final_min", -np.inf) for own in states]),
            "x_final_max": last([own.bound("final_max", np.inf) for own in states]),
        }
        return arrays, {
            "final_cost": last([own.price("final_") for own in states]),
            "cyclic": tuple(
                k for v in variables if v.is_cyclic for k in (v.slots.ravel() - first).tolist()
            ),
            "start_terms": tuple(
                t
                for v in variables
                if v.start
                for t in self.assembly.terms_of(v.start, int(v.slots.flat[0] - first))
            ),
        }

    def _constraints(self) -> dict[str, Floats]:
        for name, node in self.sections["constraints"].items():
            add_constraint(self.scope, self.assembly, name, node)
        limits = self.assembly.limits
        return {
            key: self._joined([pair[k] for pair in limits])
            for k, key in enumerate(("f_min", "f_max"))
        }

    def _definitions(self) -> Readouts:
        values = {}
        for name, node in self.sections["define"].items():
            with node.blamed():
                values[name] = value = self._named_value(name, node)
                if value.periods is not None:
                    self.assembly.periods_of(value, value.constant)
        return self.assembly.readouts(values)
