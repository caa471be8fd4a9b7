"""From the sections of an equation file to a problem."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, common_period, over_time
from ...base.errors import shortened
from ...base.limits import MAX_STAGE_WIDTH, require_at_most, require_model_fits
from ...model.build import assemble
from ...model.dynamic import DynamicLP
from ...model.dynamic_data import BoundsError
from ...model.randomness import Randomness
from ...model.terms import Readouts
from ...model.uncertain import UncertainLP
from ..history.archive import Archive, has_history
from ..members import read_members, read_outcomes
from ..values import Values
from ..yaml_tree import Node, PlacedError
from .assembly import Assembly
from .constraints import add_constraint
from .costs import read_costs
from .declared_data import DeclaredData, Reading
from .dynamics import add_dynamics
from .endless import read_discount
from .exclusions import read_exclusions
from .expressions import DrawsAs, values_of
from .helpers import Helpers, Owner
from .infinities import naming_the_cell
from .linear import Linear
from .past import Kind, Variable
from .random import WrittenSet, read_ahead, read_risk
from .random_parts import DEFINED
from .recorded import Chronicle, add_autoregression, read_records
from .scope import Named, Scope
from .sets import Sets
from .variables import ASPECTS, Prices, Properties, checked_keys

_SECTIONS = (
    "sets",
    "random",
    "data",
    "decisions",
    "states",
    "controls",
    "define",
    "constraints",
    "costs",
)
KEYS = (*_SECTIONS, "exclusive", "risk", "endless")
KINDS: tuple[Kind, ...] = ("control", "state", "decision")  # in the order of their slots

ARRAYS = {"control": ("u_min", "u_max", "d"), "state": ("x_min", "x_max", "c")}  # by aspect


class CrossedBounds(PlacedError):
    """A min above its max: in a file a mistake, and in a sweep an infeasible combination."""


@contextmanager
def _evaluating(root: Node) -> Iterator[None]:
    try:
        with root.blamed():
            yield
    except ArithmeticError:
        raise root.error("an expression has no value, because of an infinity in it") from None
    except RecursionError:
        raise root.error("the definitions are nested too deeply") from None


class EquationReader:
    """Without `records`, it can only read those. An endless plan is read over several `passes`."""

    def __init__(
        self,
        root: Node,
        values: Values,
        prices: Prices,
        reading: Reading,
        records: Chronicle | None,
        passes: int = 1,
    ) -> None:
        keys, self.root, self.values, self.prices = root.mapping(), root, values, prices
        self.sections = {key: keys[key].mapping() if key in keys else {} for key in _SECTIONS}
        random, self.reading = self.sections["random"], reading
        for name in self.sections["sets"].keys() & random:
            raise random[name].error(f"`{name}` is already one of `sets`")
        histories = {name: node for name, node in random.items() if has_history(node)}
        archives = (
            {}
            if records
            else {n: Archive(n, node, values.library) for n, node in histories.items()}
        )
        members = {
            name: values.once(node, partial(read, node, values.library))
            for key, read in (("sets", read_members), ("random", read_outcomes))
            for name, node in self.sections[key].items()
            if name not in histories
        }
        members |= {n: records.members(n) if records else archives[n].members for n in histories}
        self.sets, self.records = Sets(members), records or Chronicle({}, {})
        draws: DrawsAs = "means" if reading.expected else "drawn"
        self.scope = Scope(values, self.sets, self.sections["data"], draws, passes)
        self.algebra, self.scope.archives = self.scope.algebra, archives
        self.random = [
            WrittenSet(name, node, self.scope, self.records.regimes_of(name))
            for name, node in random.items()
        ]
        self.sets.random, self.sets.histories = (
            {own.name: own.read for own in self.random},
            {*histories},
        )
        self.data = DeclaredData(
            self.scope, root.file, self.sections["data"], self.random, reading, self.records
        )
        self.discount: float | None = None

    def read_records(self) -> Chronicle:
        with _evaluating(self.root):
            self.data.declare(self._declare_variables())
            return read_records(self.scope, self.sections["data"])

    def problem(self, header: dict[str, Any]) -> DynamicLP:
        with self.placing_errors():
            arrays, fields = self._read()
            return assemble(arrays, **fields | header)

    def uncertain(self, core: DynamicLP) -> UncertainLP:
        """After `problem`, which has given all that is certain."""
        with self.placing_errors():
            randomness = Randomness(ahead=self._ahead)
            if not self.reading.expected:
                randomness = Randomness(
                    sets=tuple(own.read() for own in self.random),
                    numbers=self.assembly.random_numbers(len(core.states)),
                    defined=self.assembly.random.of({DEFINED: 0}),
                    data=self.data.random(),
                    ahead=self._ahead,
                    histories=tuple(self.records.histories.values()),
                )
            if self._risk and core.squared:
                raise self.root.mapping()["risk"].error(
                    f"no method takes `risk` with squares, but {core.squared}. Use abs or max"
                )
            return UncertainLP.of(core, randomness, self._risk)

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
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

    def read_data(self) -> None:
        """And no more."""
        with _evaluating(self.root):
            self.data.declare(self._declare_variables())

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
        self.data.declare(variables)
        self._read_periods(variables)
        self.assembly = assembly = Assembly(self.scope, variables)
        is_drawn = bool(self.random) and not self.reading.expected
        self.helpers = helpers = Helpers(assembly, is_drawn or "endless" in self.root.mapping())
        self.scope.carry = lambda name, datum: assembly.carry(name, self.data.nodes[name], datum)
        properties = [
            Properties(variable, self.scope, assembly, self.prices)
            for variable in variables
            if not variable.is_fitted
        ]
        controls, states, decisions = (
            [own for own in properties if own.variable.kind == kind] for kind in KINDS
        )
        for own in decisions + controls + states:
            own.read_past(self.reading.initial)

        # The decisions are the first extra columns, so the blocks come after all bounds.
        self.cycles = cycles = {own: [*map(own.cycle, ASPECTS)] for own in properties}
        for own in decisions:
            assembly.add_columns(
                own.names,
                [Linear(cycle, own.variable.over) for cycle in cycles[own]],
                own.periods,
                listed=own.listed,
                kind="decision",
            )
        for variable in (variable for variable in variables if variable.is_fitted):
            add_autoregression(self.scope, assembly, variable, self.records, self.reading.seen)
        for own in properties:
            own.add_blocks()
        arrays = {key: self.array(key) for keys in ARRAYS.values() for key in keys}
        ends, fields = self._ends(states)
        drift = add_dynamics(self.scope, assembly, [own.variable for own in states])
        arrays |= ends | {"e": self._joined(drift)} | self._constraints()
        fields |= {
            key: tuple(name for own in group for name in own.names)
            for key, group in (("controls", controls), ("states", states))
        }
        self._require_fit(len(fields["states"]), len(fields["controls"]), len(assembly.constraints))
        fields["costs"] = read_costs(self.scope, assembly, helpers, self.sections["costs"])
        fields |= {"defined": self._definitions(), "inputs": self.data.inputs()}
        fields["centres"] = tuple(helpers.centres)
        fields |= self._discrete(properties)
        self._read_what_is_known(variables)
        self._warn(variables)
        return arrays, fields | assembly.finished(len(fields["states"]))

    def array(self, key: str) -> Floats:
        """One of ARRAYS, from the `cycles`."""
        kind = "control" if key in ARRAYS["control"] else "state"
        group, k = (
            [own for own in self.cycles if own.variable.kind == kind],
            ARRAYS[kind].index(key),
        )
        return self._side_by_side(group, [self.cycles[own][k] for own in group])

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
        if node := self.root.mapping().get("endless"):
            self.discount = read_discount(node, self.scope, variables)
            if self._risk and self._risk.of_total:
                raise node.error("an endless plan has no total. Remove `of: total` from `risk`")

    def _read_periods(self, variables: list[Variable]) -> None:
        for variable in (own for own in variables if own.kind == "decision" and not own.is_fitted):
            per = variable.node.mapping().get("per")
            with (per or variable.node).blamed():
                variable.periods = self.scope.periods(per.text() or "0" if per else "")
                variable.listed = per is not None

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

    def _require_fit(self, *counts: int) -> None:
        with self.root.mapping().get("horizon", self.root).blamed():
            require_model_fits(self.scope.horizon, *counts)

    def _declare_variables(self) -> list[Variable]:
        variables, counts = [], dict.fromkeys(KINDS, 0)
        for kind in KINDS:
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
        return variables + self.data.fitted_variables(first=sum(counts.values()))

    def _joined(self, cycles: list[Floats]) -> Floats:
        period = common_period(self.scope.horizon, cycles)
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
            at_the_end = [cycle[[(self.scope.horizon - 1) % len(cycle)]] for cycle in cycles]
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
            add_constraint(self.scope, self.assembly, self.helpers, name, node)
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
                if self.scope.noted(value, node).bends and self.helpers.is_uncertain:
                    continue  # on a path, a helper is exact only where it costs something
                values[name] = value = self.helpers.straightened(value, Owner(name, node))
                if value.periods is not None:
                    self.assembly.periods_of(value, value.constant)
        return self.assembly.readouts(values, DEFINED)
