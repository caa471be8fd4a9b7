"""From the sections of an equation file to a problem."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, common_period, over_time
from ...base.errors import InputError, shortened
from ...base.limits import MAX_STAGE_WIDTH, require_at_most, require_model_fits
from ...lp.random_lp import Part
from ...model.build import assemble
from ...model.dynamic import DynamicLP
from ...model.dynamic_data import BoundsError
from ...model.general import distinct
from ...model.randomness import Randomness, RandomTerms
from ...model.terms import Readouts, Terms
from ...model.uncertain import UncertainLP
from ..members import read_members, read_outcomes
from ..values import Values
from ..yaml_tree import Node, PlacedError
from .assembly import Assembly
from .changes import Changes, Seen, changed, observed, require_known
from .constraints import add_constraint
from .data import read_value
from .dynamics import add_dynamics
from .exclusions import read_exclusions
from .expressions import DrawsAs, Expression, values_of
from .forecasts import Foreseen, Outlook
from .infinities import naming_the_cell
from .linear import ONE, Linear
from .past import Kind, Variable
from .random import WrittenSet, read_ahead, read_risk
from .random_parts import DEFINED
from .scope import Named, Scope
from .sets import Sets
from .variables import Prices, Properties, checked_keys

_SECTIONS = ("sets", "random", "data", "decisions", "states", "controls", "define", "constraints")
KEYS = (*_SECTIONS, "exclusive", "risk")
_KINDS: tuple[Kind, ...] = ("control", "state", "decision")  # in the order of their slots


class CrossedBounds(PlacedError):
    """A min above its max: in a file a mistake, and in a sweep an infeasible combination."""


@dataclass(frozen=True)
class Reading:
    """How the data are to be taken, other than as they are written."""

    changes: Changes
    relax: bool = False
    expected: bool = False  # each random datum is its mean
    outlook: Outlook = field(default_factory=Outlook)
    seen: Mapping[str, Seen] = field(default_factory=dict)


def read_equation_form(
    root: Node, values: Values, reading: Reading, **header: Any
) -> DynamicLP | UncertainLP:
    reader = _EquationReader(root, values, _prices(**header), reading)
    problem = reader.problem(header | ({"integers": (), "exclusive": ()} if reading.relax else {}))
    if not problem.fits_matrices or reader.sets.members:
        document = reader.document()
        problem = replace(problem, document=_relaxed(document) if reading.relax else document)
    return reader.uncertain(problem) if reader.random and not reading.expected else problem


def read_forecasts(
    root: Node, values: Values, reading: Reading, forecast: Changes, reach: int, **header: Any
) -> dict[int, DynamicLP]:
    """As `Origin.foreseen` describes. `values` remembers what came from files."""

    def reader(outlook: Outlook) -> _EquationReader:
        return _EquationReader(root, values, _prices(**header), replace(reading, outlook=outlook))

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
    def __init__(self, root: Node, values: Values, prices: Prices, reading: Reading) -> None:
        self.reading, self._written = reading, dict[str, Expression]()
        keys, self.root, self.values, self.prices = root.mapping(), root, values, prices
        self.sections = {key: keys[key].mapping() if key in keys else {} for key in _SECTIONS}
        for name in self.sections["sets"].keys() & self.sections["random"]:
            raise self.sections["random"][name].error(f"`{name}` is already one of `sets`")
        members = {
            name: values.once(node, partial(read, node, values.library))
            for key, read in (("sets", read_members), ("random", read_outcomes))
            for name, node in self.sections[key].items()
        }
        self.sets = Sets(members)
        draws: DrawsAs = "means" if reading.expected else "drawn"
        self.scope = Scope(values, self.sets, self.sections["data"], draws)
        self.algebra = self.scope.algebra
        self.random = [WrittenSet(*item, self.scope) for item in self.sections["random"].items()]
        self.sets.random = {own.name: own.read for own in self.random}
        # A distribution's name is a datum too.
        self.data = {s.name: self.sections["random"][s.name] for s in self.random if s.is_a_datum}
        for name in self.data.keys() & self.sections["data"]:
            raise self.sections["data"][name].error(f"the name `{name}` is already taken")
        self.data |= self.sections["data"]

    def problem(self, header: dict[str, Any]) -> DynamicLP:
        with self._placing_errors():
            arrays, fields = self._read()
            return assemble(arrays, **fields | header)

    def uncertain(self, core: DynamicLP) -> UncertainLP:
        """After `problem`, which has given all that is certain."""
        with self._placing_errors():
            randomness = Randomness(
                sets=tuple(own.read() for own in self.random),
                numbers=self.assembly.random_numbers(len(core.states)),
                defined=self.assembly.random.of({DEFINED: 0}),
                data=self._random_data(),
                ahead=self._ahead,
            )
            return UncertainLP.of(core, randomness, self._risk)

    @contextmanager
    def _placing_errors(self) -> Iterator[None]:
        named = self.sections["data"] | self.sections["define"]
        with _evaluating(self.root), naming_the_cell(self.values.infinite_cells, named):
            try:
                yield
            except BoundsError as error:
                place = self._place_of(error)
                crossed = CrossedBounds(place.error(error.without_keys))
                crossed.node = place
                raise crossed from None

    def document(self) -> dict[str, Any]:
        """The file with all that it takes from other files."""
        document, timeline = self.values.document(self.root), self.values.library.timeline
        if self.sections["sets"]:
            document["sets"] = {name: list(self.sets.members[name]) for name in document["sets"]}
        for name, keys in (document.get("random") or {}).items():
            if isinstance(keys, dict) and isinstance(keys["outcomes"], dict):
                keys["outcomes"] = list(self.sets.members[name])
        if timeline and not timeline.given:
            document["time"] = timeline.written()
        return dict(document)

    def forecasts(self, forecast: Changes) -> dict[str, Expression]:
        """Every name in them stands for the true datum, wherever in the file that is."""
        file, data = self.root.file, self.data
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
        self.scope.carry = lambda name, datum: assembly.carry(name, self.data[name], datum)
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
                [Linear(cycle, own.variable.over) for cycle in cycles[own]],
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
        self._read_what_is_known(variables)
        self._warn(variables)
        return arrays, fields | assembly.finished(len(fields["states"]))

    def _discrete(self, properties: list[Properties]) -> dict[str, Any]:
        whole = (own.variable.slots for own in properties if own.is_integer)
        lists = self.root.mapping().get("exclusive")
        return {
            "integers": tuple(k for slots in whole for k in slots.ravel().tolist()),
            "exclusive": read_exclusions(self.scope, lists) if lists else (),
        }

    def _read_what_is_known(self, variables: list[Variable]) -> None:
        """Also where that changes nothing, so that a mistake shows at once."""
        for own in self.random:
            own.read()
        stages = ((v.slots.ravel(), read_ahead(v, self.scope)) for v in variables)
        self._ahead = tuple((slots, own) for slots, own in stages if own is not None)
        self._risk = read_risk(self.root.mapping().get("risk"), self.scope)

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

    def _random_data(self) -> dict[str, RandomTerms]:
        found, none = {}, np.zeros(1, dtype=np.int64)
        for name, node in self.data.items():
            value = self._named_value(name, node)
            if self.sets.drawn(value.over):
                lookbacks, array = self.algebra.by_draw(value.constant, value.over)
                table = self.algebra.flat(array, self.sets.plain(value.over), len(lookbacks))
                for k, own in enumerate(self.sets.names(name, value.over)):
                    terms = Terms(none, none + ONE, table[..., k : k + 1])
                    found[own] = RandomTerms(Part.TERM, terms, lookbacks)
        return found

    def _inputs(self) -> dict[str, Floats]:
        """The data, and what keys such as `cost` take straight from a file, as `cost(buy)`."""
        named = [(n, self._named_value(n, node)) for n, node in self.data.items()]
        for node, value in self.scope.unnamed_files:
            _, variable, key, *within = node.key.split(".")
            named.append((".".join([f"{key}({variable})", *within]), value))
        inputs: dict[str, Floats] = {}
        for name, (_, value) in zip(distinct([name for name, _ in named]), named, strict=True):
            if not value.never_changes and not self.sets.drawn(value.over):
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
                if random := next(filter(self.sets.is_random, over), None):
                    raise node.mapping()["over"].error(
                        f"`{random}` is random, so only data can be over it. A variable follows "
                        "the draws by itself"
                    )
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
        changes, outlook = self.reading.changes, self.reading.outlook
        require_known(changes, self.data, self.scope.names, self.root.file)
        distributions = {own.name: own for own in self.random if own.is_a_datum}
        for name, node in self.data.items():
            if name in distributions:  # it may use later data
                written = distributions[name].datum()
                datum = Named(name, self.scope, written)
            else:
                written = read_value(self.scope, node, name=name)
                self._require_data(datum := Named(name, self.scope, written), node, variables)
            self._written[name] = written
            self.scope.declare(name, node, datum)
            datum = changed(self.scope, name, written, changes, self.root.file)
            if name in outlook.forecasts:
                datum = Named(name, self.scope, Foreseen(name, datum, outlook))
            self.scope.meanings[name] = observed(self.scope, datum, self.reading.seen)
        for variable in (variable for variable in variables if variable.kind == "decision"):
            per = variable.node.mapping().get("per")
            with (per or variable.node).blamed():
                variable.periods = self.scope.periods(per.text() or "0" if per else "")

    def _require_data(self, datum: Named, node: Node, variables: list[Variable]) -> None:
        value = self.scope.value(datum, node)
        if not value.is_data:
            other = Assembly(self.scope, variables)
            found = other.variables_in(value) + other.variables_in(value, summed=True)
            raise node.error(
                f"only numbers and `data` may appear here, not `{found[0].name}`. "
                "Use `define` for that"
            )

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
                (value,) = self.scope.in_rows(partial(values_of, self.scope.meaning(name, [])[:1]))
                values[name] = self.scope.noted(value, node)
                if value.periods is not None:
                    self.assembly.periods_of(value, value.constant)
        return self.assembly.readouts(values)
