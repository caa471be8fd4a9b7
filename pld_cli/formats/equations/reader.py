"""From the sections of an equation file to a problem."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...model.arrays import INFINITE_BOUND, Floats, over_time
from ...model.build import assemble
from ...model.dynamic import BoundsError, DynamicLP
from ...model.errors import InputError
from ...model.limits import MAX_STAGE_WIDTH, require_at_most, require_model_fits
from ...model.terms import Readouts
from ..values import Values
from ..yaml_tree import Node, PlacedError
from .assembly import Assembly
from .changes import Changes, changed, require_known
from .data import read_value
from .linear import Linear
from .scope import Datum, Kind, Scope, Variable
from .sets import Sets
from .variables import Prices, Properties, checked_keys

KEYS = ("sets", "data", "decisions", "states", "controls", "define", "constraints")
_KINDS: tuple[Kind, ...] = ("control", "state", "decision")  # in the order of their slots


class CrossedBounds(PlacedError):
    """A min above its max: in a file a mistake, and in a sweep an infeasible combination."""


def read_equation_form(root: Node, values: Values, changes: Changes, **header: Any) -> DynamicLP:
    reader = _Reader(root, values, _prices(**header), changes)
    try:
        with root.blamed():
            arrays, fields = reader.read()
            try:
                problem = assemble(arrays, **fields, **header)
            except BoundsError as error:
                raise CrossedBounds(reader.place_of(error).error(error.without_keys)) from None
    except ArithmeticError:
        raise root.error("an expression has no value, because of an infinity in it") from None
    except RecursionError:
        raise root.error("the definitions are nested too deeply") from None
    is_simple = problem.fits_matrices and not reader.sets.members
    if is_simple:
        return problem
    document, timeline = values.document(root), values.library.timeline
    if timeline and not timeline.given:
        document["time"] = timeline.written()
    return replace(problem, document=document)


def _prices(maximize: bool, profit: bool, **_: Any) -> Prices:
    if profit:
        return Prices(cost=-1.0, revenue=1.0, maximize=True)
    return Prices(cost=1.0, revenue=None if maximize else -1.0, maximize=maximize)


class _Reader:
    def __init__(self, root: Node, values: Values, prices: Prices, changes: Changes) -> None:
        self.changes = changes
        keys, self.root, self.values, self.prices = root.mapping(), root, values, prices
        self.sections = {key: keys[key].mapping() if key in keys else {} for key in KEYS}
        self.sets = Sets(self.sections["sets"])
        self.scope = Scope(values, self.sets)
        self.algebra = self.scope.algebra

    def place_of(self, error: BoundsError) -> Node:
        keys = (
            ("constraints",)
            if error.keys[0] == "f_min"
            else ("states", "controls", "decisions", "constraints")
        )
        nodes = [item for key in keys for item in self.sections[key].items()]
        return next(
            (node for name, node in nodes if f"{error.name}.".startswith(f"{name}.")), self.root
        )

    def read(self) -> tuple[dict[str, Floats], dict[str, Any]]:
        variables = self._declare_variables()
        self._read_data(variables)
        self.assembly = assembly = Assembly(self.scope, variables)
        properties = [
            Properties(variable, self.scope, assembly, self.prices) for variable in variables
        ]
        controls, states, decisions = (
            [own for own in properties if own.variable.kind == kind] for kind in _KINDS
        )
        for own in properties:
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
            own.add_blocks(cycles[own][0])
        arrays = {
            key: self._side_by_side(group, [cycles[own][k] for own in group])
            for group, keys in (
                (controls, ("u_min", "u_max", "d")),
                (states, ("x_min", "x_max", "c")),
            )
            for k, key in enumerate(keys)
        }
        ends, fields = self._ends(states)
        arrays |= ends | {"e": self._dynamics(states)} | self._constraints()
        fields |= {
            key: tuple(name for own in group for name in own.names)
            for key, group in (("controls", controls), ("states", states))
        }
        self._require_fit(len(fields["states"]), len(fields["controls"]), len(assembly.constraints))
        fields |= {"defined": self._definitions(), "inputs": self._inputs()}
        return arrays, fields | assembly.finished(len(fields["states"]))

    def _inputs(self) -> dict[str, Floats]:
        inputs: dict[str, Floats] = {}
        for name in self.sections["data"]:
            value = self.scope.value(name, 0)
            if (value.constant != value.constant[:1]).any():
                series = self.algebra.flat(value.constant, value.over).T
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
        self._require_fit(counts["state"], counts["control"], len(self.sections["constraints"]))
        for variable in sorted(variables, key=lambda variable: variable.kind != "state"):
            self.scope.declare(variable.name, variable.node, variable)
        for name, node in self.sections["define"].items():
            self.scope.declare(name, node, node)
        return variables

    def _read_data(self, variables: list[Variable]) -> None:
        require_known(self.changes, self.sections["data"], self.scope.names, self.root.file)
        for name, node in self.sections["data"].items():
            value = read_value(self.scope, node)
            if not value.is_data:
                other = Assembly(self.scope, variables)
                found = other.variables_in(value) + other.variables_in(value, summed=True)
                raise node.error(
                    f"only numbers and `data` may appear here, not `{found[0].name}`. "
                    "Use `define` for that"
                )
            before = node.value.get("before") if isinstance(node.value, dict) else None
            with node.blamed():
                earlier = before and self.algebra.exactly_over(
                    read_value(self.scope, before, value.over), value.over
                )
                if earlier and not earlier.is_data:
                    raise InputError("only numbers and `data` may appear in `before`")
                self.scope.declare(name, node, Datum(self.algebra.keep(value), earlier or None))
            changed(self.scope, name, self.changes, self.root.file)
        for variable in (variable for variable in variables if variable.kind == "decision"):
            per = variable.node.mapping().get("per")
            with (per or variable.node).blamed():
                variable.periods = self.scope.periods(per.text() or "0" if per else "")

    def _joined(self, cycles: list[Floats]) -> Floats:
        period = self.values.common_period(*cycles)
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

    def _dynamics(self, states: list[Properties]) -> Floats:
        constants, first = [], 0
        for own in states:
            node = own.keys["next"]
            value = self.scope.expression(node)
            with node.blamed():
                if value.periods is not None:
                    raise InputError("`next` cannot hold a total of variables")
                if any(
                    t.shift == 0 and np.isin(t.slots, own.variable.slots).any() for t in value.terms
                ):
                    raise InputError(
                        f"`next` is `{own.variable.name}(t+1)` itself; "
                        f"use `{own.variable.name}` for the start"
                    )
                if (np.abs(value.constant) >= INFINITE_BOUND).any():
                    raise InputError("only bounds may be infinite")
                value = self.algebra.exactly_over(value, own.variable.over)
                self.assembly.add_dynamics(value, first)
            constants.append(value.constant)
            first += len(own.names)
        return self._side_by_side(states, constants)

    def _constraints(self) -> dict[str, Floats]:
        for name, node in self.sections["constraints"].items():
            with node.blamed():
                self._constraint(name, *self.scope.parser(node).relation())
        limits = self.assembly.limits
        return {
            key: self._joined([pair[k] for pair in limits])
            for k, key in enumerate(("f_min", "f_max"))
        }

    def _constraint(self, name: str, sides: list[Linear], signs: list[str]) -> None:
        algebra = self.algebra
        if all(side.is_data for side in sides):
            raise InputError("the constraint has no state or control in it")
        sides = algebra.aligned(sides[::-1] if signs == [">=", ">="] else sides)
        require_at_most(
            len(self.assembly.constraints) + math.prod(self.sets.shape(sides[0].over)),
            MAX_STAGE_WIDTH,
            "constraints",
        )

        def less(a: Linear, b: Linear) -> Linear:
            return algebra.settled(algebra.added([a, algebra.negated(b)]))

        if len(sides) == 2:
            value = less(*sides)
            bound, infinity = 0.0 - value.constant, np.full((1,) * value.constant.ndim, np.inf)
            limits = (
                -infinity if signs == ["<="] else bound,
                infinity if signs == [">="] else bound,
            )
            self.assembly.add_constraint(name, value, *limits)
        elif sides[0].is_data and sides[2].is_data:
            above, below = (less(sides[1], algebra.settled(end)) for end in sides[::2])
            self.assembly.add_constraint(name, above, 0.0 - above.constant, 0.0 - below.constant)
        else:
            self.assembly.add_two_sides(name, less(sides[1], sides[0]), less(sides[1], sides[2]))

    def _definitions(self) -> Readouts:
        values = {}
        for name, node in self.sections["define"].items():
            with node.blamed():
                values[name] = value = self.scope.value(name, 0)
                if value.periods is not None:
                    self.assembly.periods_of(value, value.constant)
        return self.assembly.readouts(values)
