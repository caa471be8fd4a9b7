"""A variable in an expression: now, or stages ago, which may be before the plan."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.errors import InputError, counted
from ..yaml_tree import Node
from .algebra import Algebra
from .expressions import View
from .linear import Linear, Term
from .sets import Over

Kind = Literal["control", "state", "decision"]


@dataclass(eq=False)
class Variable:
    name: str
    kind: Kind
    node: Node
    over: Over
    slots: Ints  # shaped like a constant over its sets
    periods: Ints | None = None  # of a decision
    listed: bool = False  # they were given with `per`
    is_cyclic: bool = False
    initial: Linear | None = None
    start: Linear | None = None  # what decisions add to a state's first value
    before: list[Linear] = field(default_factory=list)  # oldest first
    always_before: Linear | None = None
    wraps: bool = False  # before the plan comes its end
    runs_off: bool = False  # a lag reaches before the plan, and nothing says what was there
    is_fitted: bool = False  # it is a datum that depends on its last value, and no one's choice

    @property
    def has_before(self) -> bool:
        return bool(self.before or self.always_before or self.wraps)

    def itself(self) -> Linear:
        """For a state, at the end of the stage, where its bounds and prices apply."""
        ones = np.ones((1,) * self.slots.ndim)
        return Linear(0 * ones, self.over, (Term(self.slots[..., None], ones[..., None]),))

    def at(self, view: View) -> Linear:
        algebra, lag, is_state = view.algebra, view.lag, self.kind == "state"
        if self.periods is not None and not self.periods[-1] and not self.has_before:
            lag = 0
        if lag < -is_state:
            raise InputError(
                f"`{self.name}` cannot be taken from a later stage; only a state has `(t+1)`, "
                "its value at the end"
            )
        self.runs_off |= lag > 0 and not self.has_before
        ones = np.ones((1,) * self.slots.ndim)
        factor: Floats = ones
        # Left alone, a cyclic state would be its last value before the plan, a decision its first.
        if (
            lag > 0
            and (self.before or self.always_before)
            and (self.is_cyclic or self.periods is not None)
        ):
            factor = (np.arange(algebra.horizon) >= lag).reshape(-1, *ones.shape[1:]).astype(float)
        term = Term(
            self.slots[..., None], factor[..., None], -lag - is_state, wraps=self.wraps and lag > 0
        )
        own = Linear(0 * ones, self.over, (term,))
        return algebra.added([own, *self._chosen_start(algebra, lag), *self._history(algebra, lag)])

    def _chosen_start(self, algebra: Algebra, lag: int) -> list[Linear]:
        if not self.start or lag < 0:
            return []
        # Shifted as the state is, a decision with `per` is taken from its first period.
        terms = tuple(replace(term, shift=term.shift - lag) for term in self.start.terms)
        stages = np.arange(algebra.horizon)
        here = Linear((stages == lag if self.has_before else stages <= lag).astype(float))
        return [algebra.scaled(replace(self.start, terms=terms), np.multiply, here)]

    def _history(self, algebra: Algebra, lag: int) -> list[Linear]:
        """The constant that stands for it in the stages that reach back before the plan."""
        count = min(lag, algebra.horizon)
        if lag <= 0 or self.wraps:
            return []
        if self.before and lag > len(self.before):
            raise InputError(
                f"`{self.name}` reaches {counted(lag, 'stage')} back, "
                f"but its `before` has only {len(self.before)}"
            )
        always = self.always_before or self.initial
        values = self.before[-lag:][:count] or ([always] if always else [])
        if not any(value.constant[0].any() for value in values):
            return []
        algebra.require_room(algebra.horizon * self.slots.size)
        constant = np.zeros((algebra.horizon, *self.slots.shape[1:]))
        constant[:count] = [np.broadcast_to(v.constant[0], constant.shape[1:]) for v in values]
        return [Linear(constant, self.over)]
