"""What the names of an equation file mean: data, variables and definitions, now or stages ago."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...model.arrays import Floats, Ints, over_time
from ...model.errors import InputError, shortened, suggestion
from ...model.limits import MAX_EXPRESSION_DEPTH
from ..series.timeline import PERIODS
from ..values import Values
from ..yaml_tree import Node
from .linear import Algebra, Linear, Term
from .parser import NAME, Parser
from .sets import Over, Sets

Kind = Literal["control", "state", "decision"]


@dataclass(eq=False)
class Variable:
    name: str
    kind: Kind
    node: Node
    over: Over
    slots: Ints  # shaped like a constant over its sets
    periods: Ints | None = None  # of a decision
    is_cyclic: bool = False
    initial: Linear | None = None
    start: Linear | None = None  # what decisions add to a state's first value
    before: list[Linear] = field(default_factory=list)  # oldest first
    always_before: Linear | None = None

    @property
    def has_before(self) -> bool:
        return bool(self.before or self.always_before)


@dataclass
class Datum:
    value: Linear
    before: Linear | None = None


class Scope:
    def __init__(self, values: Values, sets: Sets) -> None:
        self.values, self.horizon = values, values.horizon
        self.algebra = Algebra(self.horizon, sets)
        self.meanings: dict[str, Variable | Datum | Node | None] = {"stage": None}
        self._defined: dict[tuple[str, int], Linear] = {}
        self._defining: list[str] = []
        self._periods: dict[str | int, Ints] = {}

    @property
    def names(self) -> Collection[str]:
        return self.meanings

    def declare(self, name: str, node: Node, meaning: Variable | Datum | Node) -> None:
        """A `Node` is a definition, which is read when it is first used."""
        if not (NAME.fullmatch(name) or (name.isascii() and name.isdigit())):
            raise node.error(
                "a name is made of letters, digits and `_`, so that expressions can use it"
            )
        if (earlier := self.meanings.get(name)) is not None:
            what = (
                "a state or a control"
                if isinstance(earlier, Variable) and earlier.kind != "decision"
                else "taken"
            )
            raise node.error(f"the name `{name}` is already {what}")
        self.meanings[name] = meaning

    def parser(self, node: Node, lag: int = 0) -> Parser:
        if not isinstance(node.value, str) or not node.value.strip():
            raise node.expected("an expression")
        return Parser(node.value, self, lag)

    def expression(self, node: Node, lag: int = 0) -> Linear:
        with node.blamed():
            return self.algebra.settled(self.parser(node, lag).expression())

    def periods(self, per: str) -> Ints:
        """Each stage's period: of so many stages, by the calendar, or the whole plan for ""."""
        meaning = self.meanings.get(per)
        key: str | int = per
        if isinstance(meaning, Datum) and meaning.value.constant.size == 1:
            per = f"{meaning.value.constant.item():.15g}"
        if not per or (per.isascii() and per.isdigit() and 0 < len(per) < 12 and int(per)):
            key = int(per or self.horizon)
        elif per not in PERIODS:
            raise InputError(
                f"a period is a number of stages or a word, not `{shortened(per)}`. "
                f"{suggestion(per, PERIODS)}"
            )
        if key not in self._periods:
            timeline = self.values.library.timeline
            if isinstance(key, str) and not timeline:
                raise InputError(
                    f"`{per}` needs dates in `time`. Or give a number of stages, such as 24"
                )
            self._periods[key] = (
                timeline.periods(key)
                if timeline and isinstance(key, str)
                else np.arange(self.horizon) // int(key)
            )
        return self._periods[key]

    def value(self, name: str, lag: int) -> Linear:
        meaning = self.meanings[name]
        if meaning is None:
            return Linear(np.arange(1.0 - lag, self.horizon + 1 - lag))
        if isinstance(meaning, Node):
            return self._definition(name, meaning, lag)
        if isinstance(meaning, Datum):
            return self._earlier_datum(name, meaning, lag) if lag else meaning.value
        return self._variable(meaning, lag)

    def _definition(self, name: str, node: Node, lag: int) -> Linear:
        if (name, lag) not in self._defined:
            if name in self._defining or len(self._defining) > MAX_EXPRESSION_DEPTH:
                raise InputError(f"`{name}` is defined through itself, or through too many others")
            self._defining.append(name)
            value = self.expression(node, lag)
            self._defining.pop()
            self._defined[name, lag] = self.algebra.keep(value)
        return self._defined[name, lag]

    def _earlier_datum(self, name: str, datum: Datum, lag: int) -> Linear:
        cycle, over = datum.value.constant, datum.value.over
        if datum.before is None and (len(cycle) == 1 or len(cycle) < self.horizon):
            return Linear(np.roll(cycle, lag, axis=0), over)
        if lag < 0:
            raise InputError(
                f"`{name}(t+{-lag})` has no value in the last stage. "
                f"Use `{name}` one stage later instead"
            )
        if datum.before is None:
            self.values.library.say(
                f"`{name}` counts as 0 before the plan, since it has no `before`."
            )
        early = np.zeros_like(cycle[:1]) if datum.before is None else datum.before.constant
        early, whole = (
            self.algebra.flat(part, over) for part in (early[:1], over_time(cycle, self.horizon))
        )
        joined = np.concatenate([np.repeat(early, min(lag, self.horizon), axis=0), whole])
        return Linear(joined[: self.horizon].reshape(-1, *self.algebra.sets.shape(over)), over)

    def _variable(self, variable: Variable, lag: int) -> Linear:
        is_state, name = variable.kind == "state", variable.name
        if (
            variable.kind == "decision"
            and variable.periods is not None
            and not variable.periods[-1]
        ):
            lag = 0
        if lag < -is_state:
            raise InputError(
                f"`{name}` cannot be taken from a later stage; only a state has `(t+1)`, "
                "its value at the end"
            )
        ones = np.ones((1,) * variable.slots.ndim)
        factor = self._only_from(lag, ones) if variable.is_cyclic and variable.has_before else ones
        term = Term(variable.slots[..., None], factor[..., None], -lag - is_state)
        parts = [Linear(0 * ones, variable.over, (term,))]
        if variable.start and lag >= 0:
            stages = np.arange(self.horizon)
            here = stages == lag if variable.has_before else stages <= lag
            parts.append(
                self.algebra.scaled(variable.start, np.multiply, Linear(here.astype(float)))
            )
        return self.algebra.added(parts + self._history(variable, lag))

    def _only_from(self, stage: int, ones: Floats) -> Floats:
        return (np.arange(self.horizon) >= stage).reshape(-1, *ones.shape[1:]).astype(float)

    def _history(self, variable: Variable, lag: int) -> list[Linear]:
        """The constant that stands for a variable in the stages that reach back before the plan."""
        if lag <= 0 or not variable.has_before:
            return self._in_first_stages(
                variable, [variable.initial] * min(lag, self.horizon) if variable.initial else []
            )
        if not variable.always_before and lag > len(variable.before):
            raise InputError(
                f"`{variable.name}` reaches {lag} stages back, "
                f"but its `before` has only {len(variable.before)}"
            )
        count = min(lag, self.horizon)
        earlier = (
            [variable.always_before] * count
            if variable.always_before
            else variable.before[-lag:][:count]
        )
        return self._in_first_stages(variable, earlier)

    def _in_first_stages(self, variable: Variable, values: list[Linear]) -> list[Linear]:
        if not any(value.constant.any() for value in values):
            return []
        self.algebra.require_room(self.horizon * variable.slots.size)
        constant = np.zeros((self.horizon, *variable.slots.shape[1:]))
        for t, value in enumerate(values):
            constant[t] = value.constant[0]
        return [Linear(constant, variable.over)]
