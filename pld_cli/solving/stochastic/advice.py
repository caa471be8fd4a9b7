"""Asking a policy what to do in one stage.

A stage has up to two subproblems: what is chosen ahead of its draws, and what after them. The first
hands its choices to the second, by the names that a user could also give them.
"""

import logging
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...certify.tuning import DEFAULT_TOLERANCE
from ...formats.origin import as_observed, stage_named
from ...lp.random_lp import after_draws, before_draws
from ...lp.risk import Risk
from ...methods.protocol import Monitor
from ...methods.sddp.chain import Chain
from ...methods.sddp.crew import Crew
from ...model.advice import Advice
from ...transform.stage_lps import Kind
from ...transform.subproblems import Subproblem
from .. import tuning
from .learned import Learned
from .question import Question
from .state_names import THRESHOLD_NAME, column_name


class _Choice(NamedTuple):
    columns: dict[int, float]  # those that it chose, or was handed
    handed_on: dict[str, float]
    values: dict[str, float]
    future: float


def advise(
    learned: Learned,
    stage: int | str,
    state: Mapping[str, Any],
    outcome: Mapping[str, Any],
    data: Mapping[str, Any],
) -> Advice:
    t, endless = stage_named(learned.stated, stage), learned.stated.endless
    own = endless.standing_for(t) if endless else t
    question = Question(learned.problem, own, state, outcome, data)
    advice = replace(_Adviser(learned, question).advice(), stage=t + 1)
    for note in advice.notes:
        logging.getLogger("pld").warning(note)
    return advice


class _Adviser:
    def __init__(self, learned: Learned, question: Question) -> None:
        self._trained, self._question, self._t = learned, question, question.stage
        problem = question.started(learned.problem)
        self._ahead = learned if problem is learned.problem else learned.borrower(problem)
        self._after = self._ahead
        if question.data:
            seen = as_observed(learned.stated, self._t, question.data).trained
            self._after = learned.borrower(question.started(seen))
        self._known, self._has_used_highs = dict(question.state), False

    def advice(self) -> Advice:
        question, t, known = self._question, self._t, self._known
        ahead, after = _place(self._ahead, before_draws(t)), _place(self._after, after_draws(t))
        assert after is not None
        due = self._due(ahead)
        steps = [(self._after, after)]
        if ahead is not None and not known.keys() >= due.keys():
            is_too_early = not (question.members or question.data) and self._unknown_draws(
                *steps[0]
            )
            steps = [(self._ahead, ahead)] + steps * (not is_too_early)
        if t and self._trained.problem.lp is not self._trained.problem.stated:
            known.setdefault(THRESHOLD_NAME, self._threshold())
        notes = self._require_all(steps, due)

        choices: list[_Choice] = []
        for learned, k in steps:
            if not (choice := self._choose(learned, k)):
                note = (
                    "From this state, no choice meets the constraints now and on all later paths."
                )
                return Advice(t + 1, "infeasible", notes=(*notes, note))
            known |= choice.handed_on if len(choices) + 1 < len(steps) else {}
            choices.append(choice)
        notes += ["HiGHS solved this stage, in place of our simplex method."] * self._has_used_highs
        return self._by_kind(choices, due, notes, is_whole=steps[-1] == (self._after, after))

    def _due(self, ahead: int | None) -> dict[str, int]:
        """The columns that are chosen ahead of the stage's draws."""
        problem = self._ahead.problem
        columns = [] if ahead is None else self._ahead.subs[ahead].columns.tolist()
        return {column_name(problem, j, self._t): j for j in columns}

    def _threshold(self) -> float:
        """The policy has chosen it as the plan started."""
        actions = self._trained.chain(Monitor(DEFAULT_TOLERANCE)).act(
            0, np.zeros(1, np.int64), np.zeros((1, 0))
        )
        names, units = self._trained.states_before(1)
        return float((actions.states[0] * units)[names.index(THRESHOLD_NAME)])

    def _unknown_draws(self, learned: Learned, k: int) -> list[int]:
        trained = _place(self._trained, learned.subs[k].moment)
        assert trained is not None
        needed = {*learned.subs[k].junction.situations.members}
        needed |= {*self._trained.subs[trained].junction.nodes.members}
        return [d for d in sorted(needed) if self._question.member(d) is None]

    def _require_all(self, steps: list[tuple[Learned, int]], due: dict[str, int]) -> list[str]:
        """Returns the warnings."""
        (learned, k), question = steps[0], self._question
        wanted = dict.fromkeys(learned.states_before(k).names)
        if len(steps) > 1:
            coming = learned.states_before(k + 1).names
            later = steps[1][0].states_before(steps[1][1]).names
            wanted |= dict.fromkeys(name for name in later if name not in coming)
        draws = sorted({d for step in steps for d in self._unknown_draws(*step)})
        question.require([name for name in wanted if name not in self._known], draws)
        return [*question.remarks(used={*wanted, *due}), *self._unseen(learned.subs[k].moment)]

    def _unseen(self, moment: int) -> list[str]:
        k = _place(self._trained, moment)
        if k is None or (seen := self._trained.range_before(k)) is None:
            return []
        names, units = self._trained.states_before(k)
        return [
            f"`{name}` is {value:.7g}, but training has seen it only from {low:.7g} to {high:.7g} "
            "at this stage. The advice may be poor, and `future` too hopeful."
            for name, low, high, unit in zip(names, *seen, np.abs(units), strict=True)
            if (value := self._question.state.get(name)) is not None
            and max(low - value, value - high) > tuning.NEARLY_SEEN * unit
        ]

    def _choose(self, learned: Learned, k: int) -> _Choice | None:
        sub, (names, units) = learned.subs[k], learned.states_before(k)
        state = np.array([self._known[name] for name in names]) / units
        situation, trained = self._question.case(sub.junction.situations), self._trained
        own = _place(trained, sub.moment)
        assert own is not None
        junction = trained.subs[own].junction
        if learned is not trained:
            learned.borrow_cuts(k + 1, trained, own + 1)
        futures, node = learned.futures[k + 1], self._question.case(junction.nodes)
        sub = self._held(learned, sub) if sub.moment % 2 == 0 else sub
        sub = sub.for_paths(np.array([situation]), junction.straight_to(np.array([node])))
        chain = Chain(
            [sub], [futures] * 2, Risk(), Monitor(DEFAULT_TOLERANCE), trained.money, Crew(1)
        )
        actions = chain.act(0, np.zeros(1, np.int64), state[None])
        self._has_used_highs |= chain.tally.highs_solves > 0
        if actions.failed[0]:
            return None
        (point,) = actions.values
        point *= np.abs(point) > tuning.ADVICE_NOISE
        point = point.clip(sub.lower[0], sub.upper[0])
        chosen = (point * sub.scaling.column).tolist()
        columns = dict(zip(sub.columns.tolist(), chosen, strict=False))
        if k:
            _, kind, source = learned.subs[k - 1].handovers
            given = zip(kind.tolist(), source.tolist(), names, strict=True)
            columns |= {j: self._known[name] for own, j, name in given if own != Kind.TOTAL}
        (names, units), state = learned.states_before(k + 1), point[sub.outgoing]
        worths = 0.0 - sub.discount * futures.rises(node, state, np.sign(units)) / np.abs(units)
        return _Choice(
            columns,
            dict(zip(names, (state * units + 0.0).tolist(), strict=True)),
            dict(zip(names, worths.tolist(), strict=True)),
            learned.problem.sign * sub.discount * futures.at(node, state) + 0.0,
        )

    def _held(self, learned: Learned, sub: Subproblem) -> Subproblem:
        """With what the user has chosen already."""
        lower, upper = sub.lower.copy(), sub.upper.copy()
        for place, j in enumerate(sub.columns.tolist()):
            if (name := column_name(learned.problem, j, self._t)) in self._known:
                lower[:, place] = upper[:, place] = self._known[name] / sub.scaling.column[place]
        return replace(sub, lower=lower, upper=upper)

    def _by_kind(
        self,
        choices: list[_Choice],
        due: dict[str, int],
        notes: list[str],
        is_whole: bool,
    ) -> Advice:
        t, last, found = self._t, choices[-1], dict[str, dict[str, float]]()
        named, chosen = self._trained.problem.named_columns, ChainMap(*(c.columns for c in choices))
        for label, j in zip(named.labels, named.places[t].tolist(), strict=True):
            if j in chosen and label.kind != "decision" and (is_whole or label.kind != "state"):
                found.setdefault(label.kind, {})[label.name] = chosen[j] + 0.0
        controls = found.get("control", {}) | found.get("column", {})
        decisions = {
            name: chosen.get(j, self._known.get(name, np.nan)) + 0.0
            for name, j in due.items()
            if name not in controls and name != THRESHOLD_NAME
        }
        if not is_whole:
            notes.append(
                "No outcome is given, so this is only what must be chosen before the draw."
            )
            return Advice(t + 1, "feasible", controls, decisions, notes=tuple(notes))
        states = found.get("state", {}) | last.handed_on
        values = {name: last.values.get(name, 0.0) for name in states}
        return Advice(
            t + 1, "feasible", controls, decisions, states, values, last.future, tuple(notes)
        )


def _place(learned: Learned, moment: int) -> int | None:
    """Of the subproblem, if that moment has one."""
    moments = learned.problem.lp.moments
    k = int(moments.searchsorted(moment))
    return k if moments[k] == moment else None
