"""The columns and rows that stand for an expression's bends. Users never see them.

The largest of some pieces is a helper h with h >= piece, which is exact wherever less of it is
better. A square is of a helper s = base, or with a centre, of the base's one variable itself.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import INFINITE_BOUND, Ints
from ...base.errors import InputError
from ...model.terms import Helping, Terms
from ..yaml_tree import Node
from . import bends
from .algebra import leading
from .assembly import Assembly, Timing
from .linear import Bend, Linear, Term
from .past import Variable
from .sets import Over, pairs_in


class Owner(NamedTuple):
    """The cost, the constraint or the definition whose name the helpers get."""

    name: str
    node: Node


class Helpers:
    """In an uncertain plan, a helper that spans stages is chosen `late`, as its period ends."""

    def __init__(self, assembly: Assembly, is_uncertain: bool) -> None:
        self._assembly, self.algebra, self.is_uncertain = assembly, assembly.algebra, is_uncertain
        self._made: dict[Bend, tuple[Ints, Linear]] = {}  # its slots, and what multiplies it
        self._depths: dict[Variable, int] = {}
        self.spanning: set[Variable] = set()  # those that sum up, or peak over, a period
        self._centred: set[int] = set()
        self.centres: list[Terms] = []

    def convex(self, value: Linear, owner: Owner, where: str, sign: float = 1.0) -> Linear:
        """The value with helpers for its bends, if sign × value is convex, and has no square."""
        for bend in value.bends:
            if bend.is_square:
                raise InputError(
                    f"`{bend.text}` is a square. Convex or not, pld takes one only as a term of "
                    "`costs`, and not in a constraint or within abs, max or min"
                )
        self.require_convex(value, where, sign)
        return self.straightened(value, owner)

    def require_convex(self, value: Linear, where: str, sign: float = 1.0) -> None:
        for term in value.terms:
            if term.bend and (sign * term.factor < 0).any():
                raise InputError(f"`{term.bend.text}` is not convex {where}")

    def straightened(self, value: Linear, owner: Owner) -> Linear:
        terms = (own for term in value.terms for own in self._terms_for(term, value.over, owner))
        return replace(value, terms=tuple(terms))

    def _terms_for(self, term: Term, over: Over, owner: Owner) -> list[Term]:
        algebra, bend = self.algebra, term.bend
        if bend is None:
            return [term]
        if bend not in self._made:
            self._made[bend] = (self._square if bend.is_square else self._largest)(bend, owner)
        slots, weight = self._made[bend]
        factor = term.factor
        if (weight.constant != 1).any():
            by_member = algebra.flat(weight.constant, weight.over)[:, term.slots[0]]
            factor = algebra.combine(np.multiply, factor, by_member)
        own = replace(term, slots=slots[term.slots], factor=factor, bend=None)
        if bend.is_square and algebra.varying_draws(factor, over):
            return self._with_certain_weight(own, over, bend, owner)
        return [replace(own, is_squared=bend.is_square)]

    def _with_certain_weight(self, term: Term, over: Over, bend: Bend, owner: Owner) -> list[Term]:
        """A random w s² is (√w s)², so that only rows are random."""
        algebra, found = self.algebra, []
        roots = np.broadcast_to(term.factor, (*term.factor.shape[:-1], term.slots.shape[-1])) ** 0.5
        for k in range(term.slots.shape[-1]):
            own = Term(term.slots[..., [k]], roots[..., [k]])
            base = Linear(np.zeros((1,) * (1 + len(over))), over, (own,))
            squared = algebra.on(bends.square(algebra, base, bend.text), over)
            (made,) = self.straightened(squared, owner).terms
            found.append(replace(made, summed=term.summed))
        return found

    def _square(self, bend: Bend, owner: Owner) -> tuple[Ints, Linear]:
        base = self.convex(bend.pieces[0], owner, f"within `{bend.text}`")
        if not bend.pieces[0].bends and (found := self._on_its_own_variable(base)):
            return found
        helper = self.equal_to(base, self._timing([base]), owner, bend.text)
        return helper.terms[0].slots.ravel(), Linear.number(1.0)

    def _on_its_own_variable(self, base: Linear) -> tuple[Ints, Linear] | None:
        """(a x + b)² = a² (x + b/a)². A column has one centre, so only its first square can."""
        if self.is_uncertain or not bends.is_one_variable(base):
            return None
        algebra, (term,), (variable,) = self.algebra, base.terms, self._assembly.variables_in(base)
        slots, a = algebra.flat(term.slots, base.over).ravel(), term.factor[..., 0]
        is_taken = len(set(slots.tolist()) - self._centred) < len(slots)
        if term.shift or variable.periods is not None or is_taken or not a.all():
            return None
        centre = algebra.flat(-algebra.combine(np.divide, base.constant, a), base.over)
        if not (np.abs(centre) < INFINITE_BOUND).all():
            return None
        self._centred.update(slots.tolist())
        if centre.any():
            algebra.reserve(centre.size)
            self.centres.append(Terms(0 * slots, slots, centre))
        return slots, Linear(a**2, base.over)

    def equal_to(self, value: Linear, timing: Timing | None, owner: Owner, text: str) -> Linear:
        over = self.algebra.sets.plain(value.over)
        helper = self._column(Bend(text, (value,), over), timing, -math.inf, owner)
        self._row(helper, value, timing, owner, is_equation=True)
        return helper

    def _largest(self, bend: Bend, owner: Owner) -> tuple[Ints, Linear]:
        pieces = [self.convex(piece, owner, f"within `{bend.text}`") for piece in bend.pieces]
        bend, timing = replace(bend, pieces=tuple(pieces)), self._timing(pieces)
        least = 0.0 if bend.is_nonnegative else -math.inf
        floors = [Linear(np.full((1,) * (1 + len(bend.over)), least), bend.over)]
        floor = self.algebra.of_data(np.maximum, floors + [own for own in pieces if own.is_data])
        if bend.periods is not None and self.is_uncertain and timing is None:
            helper = self._running_peak(bend, least, owner)
        else:
            own = timing if bend.periods is None else (bend.periods, bool(bend.periods[-1]))
            helper = self._column(bend, own, floor, owner)
            for piece in (piece for piece in pieces if not piece.is_data):
                row_timing = timing if bend.periods is None else self._timing([helper, piece])
                self._row(helper, piece, row_timing, owner)
        return helper.terms[0].slots.ravel(), Linear.number(1.0)

    def _running_peak(self, bend: Bend, least: float, owner: Owner) -> Linear:
        """The peak so far is one state, where the stages' own values would be one each."""
        algebra, periods, (piece,) = self.algebra, bend.periods, bend.pieces
        assert periods is not None
        so_far = self._column(replace(bend, periods=None), None, least, owner)
        self._row(so_far, piece, None, owner)
        earlier = replace(so_far, terms=(replace(so_far.terms[0], shift=-1),))
        goes_on = np.diff(periods, prepend=-1) == 0
        no_limit = Linear(np.where(goes_on, 0.0, -math.inf))
        earlier = algebra.added(
            [algebra.scaled(earlier, np.multiply, Linear(1.0 * goes_on)), no_limit]
        )
        self._row(so_far, earlier, None, owner)

        timing = periods, bool(periods[-1])
        peak = self._column(bend, timing, least, owner)
        is_last = Linear(1.0 * (np.diff(periods, append=-1) != 0))
        last = algebra.scaled(so_far, np.multiply, is_last)
        self._row(peak, algebra.total(last, *timing), timing, owner)
        self._row(peak, so_far, (self._assembly.once, False), owner, at_end=True)  # if cut short
        return peak

    def _timing(self, values: list[Linear]) -> Timing | None:
        """How often they can change."""
        values = self.algebra.aligned(values)
        terms = tuple(term for value in values for term in value.terms)
        together = replace(leading(values), terms=terms)
        return self._assembly.periods_of(together, *(value.constant for value in values))

    def _inside(self, values: tuple[Linear, ...]) -> list[Variable]:
        held = self._assembly.variables_in
        return [own for value in values for summed in (False, True) for own in held(value, summed)]

    def _column(
        self, bend: Bend, timing: Timing | None, floor: Linear | float, owner: Owner
    ) -> Linear:
        algebra, assembly, inside = self.algebra, self._assembly, self._inside(bend.pieces)
        periods, listed = timing or (assembly.each_stage, True)
        spanning = [variable for variable in inside if variable in self.spanning]
        for variable in spanning if self.is_uncertain else ():
            assert variable.periods is not None
            if not algebra.is_steady(periods.astype(float), (), variable.periods):
                raise InputError(f"`{bend.text}` would read later draws, through `{variable.name}`")
        has_totals = any(piece.periods is not None for piece in bend.pieces)
        spans = timing is not None and bool(spanning or has_totals or bend.periods is not None)
        depth = 1 + max((self._depths.get(variable, 0) for variable in inside), default=0)

        def constant(number: float) -> Linear:
            return Linear(np.full((1,) * (1 + len(bend.over)), number), bend.over)

        algebra.reserve_names(bend.over)
        lower = floor if isinstance(floor, Linear) else constant(floor)
        slots = assembly.add_columns(
            algebra.sets.names(owner.name, bend.over),
            (lower, constant(math.inf), constant(0.0)),
            periods,
            listed=listed,
            role="piece",
            kind="piece",
            helping=Helping(depth, is_late=spans and self.is_uncertain),
        )
        variable = Variable(
            bend.text,
            "decision",
            owner.node,
            bend.over,
            slots.reshape(1, *algebra.sets.shape(bend.over)),
        )
        variable.periods, variable.listed = timing or (None, False)
        self._depths[variable] = depth
        self.spanning |= {variable} if spans else set()
        return assembly.declare(variable)

    def _row(
        self,
        helper: Linear,
        piece: Linear,
        timing: Timing | None,
        owner: Owner,
        is_equation: bool = False,
        at_end: bool = False,
    ) -> None:
        """helper >= piece, or helper = piece."""
        algebra, assembly = self.algebra, self._assembly
        row = algebra.added(algebra.aligned([helper, algebra.negated(piece)], pairs_in(piece.over)))
        algebra.reserve_names(row.over)
        low = 0.0 - row.constant
        first = assembly.add_rows(
            algebra.sets.names(owner.name, row.over),
            row,
            (low, low if is_equation else row.everywhere(math.inf)),
            *(timing or (assembly.each_stage, True)),
            at_end=at_end,
            role="piece",
            kind="piece",
        )
        plain = algebra.sets.plain(row.over)
        slots = algebra.flat(algebra.on(helper, plain).terms[0].slots, plain).ravel().tolist()
        rows = zip(assembly.rows[first:], slots, strict=True)
        assembly.rows[first:] = [replace(own, helper=slot) for own, slot in rows]
