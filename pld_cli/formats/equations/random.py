"""`random`, `risk` and `ahead`, as a problem file has them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Ints, common_period, first_true, over_time
from ...base.errors import InputError, shortened, suggestion
from ...lp.risk import Risk
from ...model.fits import Regimes
from ...model.randomness import RandomSet
from ...model.terms import period_starts
from ..series.intervals import TimeStep
from ..yaml_tree import Node
from .data import Fitted, member_entries, names_a_series, read_by_member, read_value, with_before
from .distributions import DISTRIBUTIONS, latin_hypercube
from .expressions import Cycle, Drawn, Expression, Series, View
from .linear import Linear
from .past import Variable
from .scope import Scope
from .sets import Over

_KEYS = ("outcomes", "probability", "transition", "first", "per", "distribution")
_OF_DISTRIBUTIONS = ("outcomes", "per", "distribution", "over", "seed", "before")
_ADDS_UP = 1e-6  # as 0.3333333 three times does


class WrittenSet:
    """It may use any datum that comes before its first use."""

    def __init__(self, name: str, node: Node, scope: Scope, regimes: Regimes | None) -> None:
        self.name, self.node, self._scope, self._regimes = name, node, scope, regimes
        self._members = tuple(scope.sets.members[name])
        self._keys = {} if isinstance(node.value, list) else node.mapping()
        if "distribution" in self._keys:
            parameters = DISTRIBUTIONS[self._keys["distribution"].choice(DISTRIBUTIONS)].keys
            node.mapping((*_OF_DISTRIBUTIONS, *parameters), required=parameters)
        elif "history" in self._keys:
            unused = () if regimes else ("first",)
            self._keys = {key: own for key, own in self._keys.items() if key not in unused}
        elif self._keys:
            node.mapping((*_KEYS, "history"))

    @property
    def is_a_datum(self) -> bool:
        return "distribution" in self._keys

    def datum(self) -> Expression:
        """The number that a distribution gives."""
        keys, over = self._keys, self._scope.sets.over(self._keys.get("over"))
        if random := next(filter(self._scope.sets.is_random, over), None):
            raise keys["over"].error(f"`{random}` is random itself; expected one of `sets`")
        drawn = Drawn(Slices(self._scope, self.name, self.node, over), self.name)
        return with_before(self._scope, keys, drawn, over, self.name)

    def read(self) -> RandomSet:
        return self._read

    @cached_property
    def _read(self) -> RandomSet:
        keys, scope, count = self._keys, self._scope, len(self._members)
        per = keys.get("per")
        with (per or self.node).blamed():
            scope.algebra.require_room(scope.horizon * count)
            text = (per.text() or "0") if per else "1"
            periods = scope.periods("" if per and scope.says(per, "plan") else text)
        starts, probability = period_starts(periods), np.full((1, count), 1 / count)
        if node := keys.get("probability"):
            used = starts[:1] if "transition" in keys else starts["first" in keys :]
            probability = _checked(self._row(node), node, used)
        transition = (
            self._transition(keys["transition"], starts[1:]) if "transition" in keys else None
        )
        if self._regimes:
            probability, transition = self._regimes.chances[:1], self._regimes.transitions
        first = self._first(keys["first"]) if "first" in keys else None
        return RandomSet(self.name, self._members, periods, probability, transition, first)

    def _first(self, node: Node) -> int:
        if (member := node.text()) not in self._members:
            hint = suggestion(member, self._members)
            raise node.error(f"`{shortened(member)}` is not in `{self.name}`. {hint}")
        return self._members.index(member)

    def _listed_series(self, node: Node, axes: int) -> Floats | None:
        """`stages` or `cycle`, with a list or a matrix for each stage."""
        keys = node.value if isinstance(node.value, dict) else {}
        if keys.keys() & {"stages", "cycle"} and names_a_series(
            self._scope.sets, keys, (self.name,)
        ):
            series = self._scope.values.series(node, (len(self._members),) * axes, ())
            return self._scope.algebra.restarted(series.values)
        return None

    def _row(self, node: Node) -> Floats:
        """A cycle, with a number for each member."""
        if (series := self._listed_series(node, 1)) is not None:
            return series
        value = known_value(
            self._scope,
            read_by_member(self._scope, node, (self.name,), node.key),
            node,
            (self.name,),
        )
        return self._scope.algebra.flat(value.constant, value.over)

    def _transition(self, node: Node, stages: Ints) -> Floats:
        if (series := self._listed_series(node, 2)) is not None:
            rows = [(node, series[:, k]) for k in range(len(self._members))]
        else:
            rows = [(n, self._row(n)) for n in member_entries(self._scope.sets, node, self.name)]
        period = common_period(self._scope.horizon, (cycle for _, cycle in rows))
        with node.blamed():
            self._scope.algebra.reserve(period * len(rows) ** 2)
        checked = (
            _checked(over_time(cycle, period), own, stages, f" after `{shortened(member)}`")
            for (own, cycle), member in zip(rows, self._members, strict=True)
        )
        return np.stack(list(checked), axis=1)


def known_value(scope: Scope, expression: Expression, node: Node, over: Over) -> Linear:
    """What describes a random set must not be random itself."""
    with node.blamed():
        value = Fitted(expression, over, node).at(replace(scope.view(), draws="drawn"))
    if drawn := scope.sets.as_declared(scope.sets.drawn(value.over)):
        raise node.error(f"this depends on `{drawn[0]}`, but random sets are independent")
    if (np.abs(value.constant) >= INFINITE_BOUND).any():
        raise node.expected("a finite number")
    return value


def _checked(cycle: Floats, node: Node, stages: Ints, which: str = "") -> Floats:
    """Only the stages with such a draw count. Rounding in what was typed is evened out."""
    used = cycle[stages % len(cycle)]
    with np.errstate(invalid="ignore"):
        is_negative, totals = used.min(axis=1) < 0, used.sum(axis=1)
    if (k := first_true(is_negative | ~(np.abs(totals - 1) <= _ADDS_UP))) is not None:
        which += f" in stage {stages[k] + 1}" * (len(cycle) > 1)
        if is_negative[k]:
            raise node.error(f"a probability{which} is {used[k].min():g}, which is below 0")
        hint = ". For a third, write 1/3" * bool(abs(totals[k] - 1) < 0.02)
        raise node.error(f"the probabilities{which} add up to {totals[k]:.10g}, not to 1{hint}")
    with np.errstate(all="ignore"):
        return cycle / cycle.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class Slices:
    """The number that each outcome of a distribution stands for."""

    scope: Scope
    name: str
    node: Node
    over: Over

    def at(self, view: View) -> Linear:
        table = self._table
        return (Cycle(table) if len(table.constant) == 1 else Series(table, self.name)).at(view)

    @cached_property
    def _table(self) -> Linear:
        scope, keys = self.scope, self.node.mapping()
        distribution = DISTRIBUTIONS[word := keys["distribution"].choice(DISTRIBUTIONS)]
        cycles = [
            known_value(
                scope, read_value(scope, node, self.over, node.key), node, self.over
            ).constant
            for node in map(keys.__getitem__, distribution.keys)
        ]
        period, shape = common_period(scope.horizon, cycles), scope.sets.shape(self.over)
        count = len(scope.sets.members[self.name])
        with self.node.blamed():
            scope.algebra.reserve(period * math.prod(shape) * count)
        parameters = [over_time(scope.algebra.flat(own, self.over), period) for own in cycles]
        if not np.all(distribution.is_valid(*parameters)):
            raise self.node.error(f"a {word} distribution needs {distribution.rule}")
        table = distribution.slices(count, *parameters)
        if self.over:
            seed = keys["seed"].whole(0) % 2**32 if "seed" in keys else 0
            order = latin_hypercube(count, math.prod(shape), seed)
            table = np.take_along_axis(table, order[None], axis=-1)
        return Linear(table.reshape(period, *shape, count), (*self.over, self.name))


def read_risk(node: Node | None, scope: Scope) -> Risk:
    if not node:
        return Risk()
    keys = node.mapping(("cvar", "weight", "of"), required=("cvar",))

    def share(key: str, may_be_0: bool) -> float:
        value = known_value(scope, read_value(scope, keys[key], name=keys[key].key), keys[key], ())
        number = float(value.constant[0])
        if not value.never_changes or not (0 < number <= 1 or (may_be_0 and number == 0)):
            raise keys[key].expected(
                f"one number {'from 0' if may_be_0 else 'above 0 and up'} to 1"
            )
        return number

    return Risk(
        cvar=share("cvar", may_be_0=False),
        weight=share("weight", may_be_0=True) if "weight" in keys else 1.0,
        of_total="of" in keys and keys["of"].choice(("total", "draw")) == "total",
    )


def read_ahead(variable: Variable, scope: Scope) -> Ints | None:
    """For each stage, the first whose draws are not known when the variable's value is chosen."""
    node = variable.node.mapping().get("ahead")
    if node is None or (node.is_flag and not node.flag()):
        return None
    periods = np.arange(scope.horizon) if variable.periods is None else variable.periods
    starts, text = period_starts(periods), "0" if node.is_flag else node.text()
    with node.blamed():
        if text not in scope.names and (step := TimeStep.read(text)):
            return _stages_ended(scope, step, starts)[periods]
        value = known_value(scope, scope.expression(replace(node, value=text)), node, ())
    if not value.never_changes or (count := value.constant[0]) < 0 or count % 1:
        raise node.expected("true, a number of stages, or a duration such as 12h")
    scope.algebra.reach = max(scope.algebra.reach, int(count))
    return (starts - int(min(count, scope.horizon))).clip(0)[periods]


def _stages_ended(scope: Scope, step: TimeStep, starts: Ints) -> Ints:
    """So long before each of these starts."""
    if not scope.timeline:
        raise InputError("a duration needs dates in `time`. Or give a number of stages")
    if (fault := scope.timeline.disorder()) and fault[0] != "gap":
        raise InputError(f"a duration cannot be measured, since the dates {fault[1]}")
    stages, back = scope.timeline.stages, np.array([-1])
    shortest, span = (stages.stop - stages.start).min(), stages.stop[-1] - stages.start[0]
    scope.algebra.reach = max(scope.algebra.reach, int(step.seconds // shortest) + 2)
    passes, own = np.divmod(starts, len(stages.start))
    instants = [step.taken(back, start, stages.clock)[0] for start in stages.start[own].tolist()]
    ends = (stages.stop + span * np.arange(passes[-1] + 1)[:, None]).ravel()
    return np.minimum(ends.searchsorted(instants + span * passes, side="right"), starts)
