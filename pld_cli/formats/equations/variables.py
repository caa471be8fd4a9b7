"""A variable's properties: its bounds, its prices, and what it was before the plan."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ...base.arrays import INFINITE_BOUND, Floats, Ints
from ...lp.random_lp import Part
from ..yaml_tree import Node
from .assembly import Assembly
from .data import read_value, require_certain
from .expressions import Expression
from .infinities import ONLY_BOUNDS
from .linear import Linear
from .past import Variable
from .random_parts import COLUMNS, Slots
from .scope import Scope

_COMMON = ("over", "min", "max", "cost", "revenue", "integer")
KEYS = {
    "control": (*_COMMON, "before", "ahead"),
    "decision": (*_COMMON, "per", "before", "ahead"),
    "state": (
        *_COMMON, "next", "initial", "before", "cyclic",
        "final", "final_min", "final_max", "final_cost", "final_revenue",
    ),
}  # fmt: skip
Aspect = Literal["min", "max", "price"]
ASPECTS: tuple[Aspect, ...] = ("min", "max", "price")
_NEAR_INTEGER = {"binary": ", max: 1", "boolean": ", max: 1", "int": ""}


def checked_keys(node: Node, kind: str) -> dict[str, Node]:
    if key := min(node.mapping().keys() & _NEAR_INTEGER, default=None):
        raise node.mapping()[key].error(f"write `integer: true{_NEAR_INTEGER[key]}`")
    keys = node.mapping(KEYS[kind], required=("next",) if kind == "state" else ())
    for key in ("final_min", "final_max") if "final" in keys else ():
        if key in keys:
            raise keys[key].error(f"give either `final` or `{key}`")
    return keys


@dataclass(frozen=True)
class Prices:
    """What a cost and a revenue count for in the objective. None refuses a revenue."""

    cost: float
    revenue: float | None
    maximize: bool


class Properties:
    def __init__(
        self, variable: Variable, scope: Scope, assembly: Assembly, prices: Prices
    ) -> None:
        self.variable, self.scope, self.assembly, self.prices = variable, scope, assembly, prices
        self.keys, self.algebra = variable.node.mapping(), scope.algebra
        self.names = self.algebra.sets.names(variable.name, variable.over)
        self.periods: Ints = assembly.each_stage if variable.periods is None else variable.periods
        self.listed = variable.periods is None or variable.listed
        self._bounds: dict[str, Linear] = {}
        self._parsed: dict[int, Expression] = {}  # by the identity of a node

    def _read(self, node: Node, infinite: bool = False, decisions: bool = False) -> Linear:
        over = self.variable.over
        if id(node) not in self._parsed:
            self._parsed[id(node)] = read_value(self.scope, node, over, node.key)
        value, within = (
            self.scope.value(self._parsed[id(node)], node, over),
            self.assembly.variables_in,
        )
        for other in () if value.is_data else within(value) + within(value, summed=True):
            if other.is_fitted and not (decisions and infinite):
                raise node.error(
                    f"`{other.name}` follows an autoregressive fit, so it can only be added to "
                    "things, or bound them. For a price, use `fit: markov`"
                )
            if not (decisions and other.kind == "decision" and value.periods is None):
                allowed = (
                    "numbers, `data` and `decisions`"
                    if decisions and self.assembly.has_decisions
                    else "numbers and `data`"
                )
                raise node.error(
                    f"only {allowed} may appear here, not `{other.name}`. "
                    "Write a constraint instead"
                )
        if not infinite and (np.abs(value.constant) >= INFINITE_BOUND).any():
            raise node.error(ONLY_BOUNDS)
        if not self.algebra.is_steady(value.constant, value.over, self.periods):
            advice = "Use `total(...)`, `min(...)` or `max(...)` of it"
            if self.algebra.varying_draws(value.constant, value.over):
                advice = "Give its random set the same `per`, or write a constraint"
            raise node.error(f"this changes within a period of the decision. {advice}")
        with node.blamed():
            return self.algebra.exactly_over(value, over)

    def _read_past(self, node: Node, decisions: bool = False) -> Linear:
        value = self._read(node, decisions=decisions)
        require_certain(self.algebra.sets, value, node)
        return value

    def _certain(self, value: Linear, part: Part, at_end: bool) -> Floats:
        slots = Slots(COLUMNS, int(self.variable.slots.flat[0]), at_end)
        return self.assembly.random.certain(value.constant, value.over, part, slots)

    def _all(self, number: float) -> Floats:
        return np.full((1,) * self.variable.slots.ndim, number)

    @property
    def is_integer(self) -> bool:
        return "integer" in self.keys and self.keys["integer"].flag()

    @cached_property
    def is_plain(self) -> bool:
        """Its bounds and prices are numbers for each stage, and add no rows or columns."""
        has_rows = any(map(_has_blocks, self.keys.values()))
        has_rows |= not all(bound.is_data for bound in self._bounds.values())
        return self.variable.kind != "decision" and not has_rows

    def cycle(self, aspect: Aspect) -> Floats:
        with self.scope.used_by((self, aspect)):
            if aspect == "price":
                return self.price()
            return self.bound(aspect, 0.0 if aspect == "min" else np.inf)

    def read_past(self, starts: Mapping[str, float]) -> None:
        """Before any expression uses the variable. `starts` replace what `initial` says."""
        variable, keys = self.variable, self.keys
        variable.is_cyclic = "cyclic" in keys and keys["cyclic"].flag()
        if "initial" in keys:
            if variable.is_cyclic:
                raise keys["initial"].error("a cyclic state's start is chosen; leave out `initial`")
            if self.scope.says(keys["initial"], "free"):
                raise keys["initial"].error(
                    "use `cyclic: true` to end where it starts, "
                    "or declare a decision `start` and write `initial: start`"
                )
            initial = self._read_past(keys["initial"], decisions=True)
            variable.initial = Linear(initial.constant[:1], variable.over)
            if initial.terms:
                first = tuple(replace(term, factor=term.factor[:1]) for term in initial.terms)
                variable.start = Linear(self._all(0.0), variable.over, first)
        if starts and any(name in starts for name in self.names):
            written = variable.initial.constant if variable.initial else self._all(0.0)
            numbers = zip(self.names, self.algebra.flat(written, variable.over)[0], strict=True)
            first_values = np.array([starts.get(name, number) for name, number in numbers])
            variable.initial = Linear(first_values.reshape(variable.slots.shape), variable.over)
        if "before" in keys and self.scope.says(keys["before"], "cyclic"):
            variable.wraps = True
        elif "before" in keys and isinstance(keys["before"].value, list):
            variable.before = [self._read_past(item) for item in keys["before"].items()]
        elif "before" in keys:
            variable.always_before = self._read_past(keys["before"])

    def bound(self, key: str, default: float) -> Floats:
        """A cycle. A bound that holds a decision becomes a row, and leaves the variable open."""
        node = self.keys.get(key) or (self.keys.get("final") if "final" in key else None)
        if node is None:
            return self._all(default)
        value = self._bounds[key] = self._read(node, infinite=True, decisions=True)
        is_lower, infinity = key.endswith("min"), value.everywhere(np.inf)
        if value.is_data:
            return self._certain(value, Part.LOWER if is_lower else Part.UPPER, "final" in key)
        with node.blamed():
            row = self.algebra.added(
                [
                    self.variable.itself(),
                    self.algebra.negated(replace(value, constant=value.everywhere(0.0))),
                ]
            )
            limits = (value.constant, infinity) if is_lower else (-infinity, value.constant)
            timing = self.assembly.periods_of(row, value.constant) or (
                self.assembly.each_stage,
                True,
            )
            timing = (self.assembly.once, False) if "final" in key else timing
            self.assembly.add_rows(
                self.names,
                row,
                limits,
                *timing,
                at_end="final" in key,
                role=key,
                kind=self.variable.kind,
            )
        return self._all(-np.inf if is_lower else np.inf)

    def _signed_prices(self, prefix: str) -> list[tuple[str, Node, float]]:
        found = []
        for key, sign in (("cost", self.prices.cost), ("revenue", self.prices.revenue)):
            if node := self.keys.get(prefix + key):
                if sign is None:
                    raise node.error(
                        "under `sense: maximize` a `cost` counts as a gain. "
                        "For revenue less cost, use `sense: profit`"
                    )
                found.append((key, node, sign))
        return found

    def price(self, prefix: str = "") -> Floats:
        """Its coefficient in the objective, without any blocks."""
        total = self._all(0.0)
        for key, node, sign in self._signed_prices(prefix):
            if prefix or not _has_blocks(node):
                price = self._read(node)
                signed = replace(price, constant=sign * price.constant)
                certain = self._certain(signed, Part.COST, at_end=bool(prefix))
                total = self.algebra.combine(np.add, total, certain)
                if key == "revenue":
                    periods = None if prefix else self.periods
                    self.assembly.add_revenue(self.variable.slots.ravel(), price, periods)
        return total

    def add_blocks(self) -> None:
        """The variable is the sum of one column for each block, and those carry the prices."""
        for key, node, sign in self._signed_prices(""):
            if not _has_blocks(node):
                continue
            self._require_no_min_below_zero(node)
            blocks = self._blocks(node, sign)
            labels: dict[str, Any] = {"role": key, "kind": self.variable.kind}
            with node.blamed():
                zero = self._all(0.0)
                link = self.assembly.add_rows(
                    self.names,
                    self.variable.itself(),
                    (zero, zero),
                    self.periods,
                    self.listed,
                    **labels,
                )
                for size, price in blocks:
                    slots = self.assembly.add_columns(
                        self.names,
                        (Linear(zero, self.variable.over), size, price),
                        self.periods,
                        link=link,
                        listed=self.listed,
                        **labels,
                    )
                    self.assembly.add_to_rows(link, slots, -1.0, self.periods)
                    if key == "revenue":
                        revenue = replace(price, constant=sign * price.constant)
                        self.assembly.add_revenue(slots, revenue, self.periods)

    def _require_no_min_below_zero(self, node: Node) -> None:
        if not (lower := self._bounds.get("min")):
            return
        if lower.is_data and (lower.constant < 0).any():
            raise node.error("blocks start at 0, so `min` cannot be below that")
        if any((part < 0).any() for part in (lower.constant, *(t.factor for t in lower.terms))):
            message = "blocks start at 0, so the variable stays above that even if `min` does not."
            self.scope.values.library.say(str(node.error(message)))

    def _blocks(self, node: Node, sign: float) -> list[tuple[Linear, Linear]]:
        listed = node.mapping(("blocks",))["blocks"]
        if not isinstance(listed.value, list) or not listed.value:
            raise listed.expected("a list such as [{size: 15, price: 6}, {price: 9}]")
        blocks: list[tuple[Linear, Linear]] = []
        for item in listed.value:
            keys = item.mapping(
                ("size", "price"),
                required=("price",) if item is listed.value[-1] else ("size", "price"),
            )
            size = Linear(self._all(np.inf), self.variable.over)
            size = self._read(keys["size"], infinite=True) if "size" in keys else size
            if (size.constant < 0).any():
                raise keys["size"].error("a block's size cannot be negative")
            price = self._read(keys["price"])
            price = replace(price, constant=sign * price.constant)
            pair = [price, blocks[-1][1] if blocks else price]
            worse = self.algebra.of_data(np.subtract, pair).constant
            if ((-worse if self.prices.maximize else worse) < 0).any():
                raise item.error(
                    "this block is a better deal than the one before it: costs must rise, and "
                    "revenues fall. For a discount, write the blocks as variables, and open each "
                    "with an `integer`"
                )
            blocks.append((size, price))
        return blocks


def _has_blocks(node: Node) -> bool:
    return isinstance(node.value, dict) and "blocks" in node.value
