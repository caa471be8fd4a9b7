"""Solving many cases of one subproblem. HiGHS takes those that our own simplex method cannot."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints
from ...native.jit import bind
from ...transform.subproblems import Subproblem
from ..protocol import Monitor
from . import tuning
from .compiled.cases import plane_from_prices, solve_cases
from .crew import Crew
from .cuts import FeasibilityCut, Futures, Reason
from .highs_solver import HighsSolver, Unsolved
from .layout import (
    EFFORT,
    INFEASIBLE,
    NO_CUT,
    PIVOTS,
    SOLVED,
    UNSETTLED,
    Answers,
    Bases,
    Batch,
    Footing,
    Room,
    Work,
    laid_out,
)

_NONE = np.zeros(0)


class StageSolver:
    """Its answers depend on the cases that it has had before, but not on the number of threads."""

    def __init__(self, sub: Subproblem, futures: Futures, crew: Crew) -> None:
        self._sub, self._futures, self._crew = sub, futures, crew
        self._stage = stage = laid_out(sub)
        self.is_too_wide = stage.height > tuning.MOST_ROWS
        crew.make_room(Room.of(stage, inverts=not self.is_too_wide))
        self._guesses = np.full((2, len(sub.junction.nodes), stage.rows + 2 * stage.slots), -1)
        self._bases = Bases(*self._guesses.reshape(2, -1))
        self._calls: dict[int, tuple[Work, Callable[..., Any]]] = {}
        self._highs: dict[int, HighsSolver] = {}
        self._effort = float(stage.width * stage.height)  # of a case, lately
        self._overspent = 0.0

    def solve(
        self,
        situations: Ints,
        origins: Ints,
        states: Floats,
        footing: Footing,
        monitor: Monitor,
        for_planes: bool,
    ) -> Answers:
        """Each case starts from the row of `states` that `origins` names."""
        stage, count = self._stage, len(situations)
        order = np.argsort(stage.node_after[situations], kind="stable")
        cases = Batch(order, situations, origins, states.ravel())
        answers = Answers(
            outcomes=np.zeros(count, np.int64),
            values=_NONE if for_planes else np.zeros(count * stage.columns),
            intercepts=np.zeros(count),
            slopes=np.zeros(count * stage.incoming.states),
            reasons=np.empty(count * stage.slots, np.int64),
            for_planes=for_planes,
        )
        self._crew.tally.solves += count
        if count and not (self.is_too_wide or footing.by_highs):
            self._pivot(cases, answers, footing, monitor)
            self._guesses[0] = self._guesses[1]
        for case in order[answers.outcomes[order] != SOLVED].tolist():
            state = states[origins[case]]
            if answers.outcomes[case] == INFEASIBLE:
                if self._is_ruled_out(answers, case, state, footing):
                    continue
                answers.outcomes[case] = UNSETTLED
            self._crew.tally.highs_solves += 1
            self._settle(answers, case, int(situations[case]), state, footing, monitor)
        return answers

    def _pivot(self, cases: Batch, answers: Answers, footing: Footing, monitor: Monitor) -> None:
        count, futures, spent = len(cases.order), self._futures.arrays, list[Ints]()
        runs = 1 if count < tuning.SHORTEST_RUN * 2 else 2 * -(-count // (2 * tuning.LONGEST_RUN))
        run = -(-count // runs)

        def solve_runs(first: int, stop: int) -> None:
            monitor.check()
            work, call = self._own_call()
            work.counts[:] = 0
            call(footing, futures, cases, answers, run, first, stop)
            spent.append(work.counts.copy())

        self._crew.pool.parallel_for(solve_runs, np.arange(runs + 1) * int(run * self._effort))
        pivots, effort = sum(own[PIVOTS] for own in spent), sum(own[EFFORT] for own in spent)
        self._crew.tally.pivots += int(pivots)
        self._effort = effort / count + tuning.PASSES_OF_A_PIVOT * self._stage.width
        self._overspent = max(0.0, self._overspent + effort - self._effort_of_highs(count, pivots))
        self.is_too_wide = self._overspent > tuning.MOST_OVERSPENT

    def _effort_of_highs(self, solves: int, pivots: int) -> float:
        """It has every cut as a row, and its factors stay sparse."""
        cuts = self._futures.optimality.counts.max() * (self._futures.states + 1)
        size = len(self._stage.matrix.entry_row) + self._stage.width + self._stage.rows + cuts
        by_solve, by_pivot = tuning.HIGHS_EFFORT_FOR_EACH_ENTRY
        return float(solves * (tuning.HIGHS_EFFORT + by_solve * size) + pivots * by_pivot * size)

    def _own_call(self) -> tuple[Work, Callable[..., Any]]:
        thread, work = threading.get_ident(), self._crew.work()
        if thread not in self._calls or self._calls[thread][0] is not work:
            self._calls[thread] = work, bind(solve_cases, self._stage, work, self._bases)
        return self._calls[thread]

    def feasibility_cut(self, answers: Answers, case: int, situation: int) -> FeasibilityCut:
        slope = answers.slopes_of(case)
        size = np.abs(slope).max(initial=0.0) or 1.0
        slots = answers.reasons.reshape(len(answers.outcomes), -1)[case].tolist()
        reason = Reason(situation, sorted(NO_CUT - 1 - cut for cut in slots if cut < NO_CUT))
        return FeasibilityCut(answers.intercepts[case] / size, slope / size, reason)

    def _is_ruled_out(self, answers: Answers, case: int, state: Floats, footing: Footing) -> bool:
        cut = self.feasibility_cut(answers, case, 0)
        cut = cut._replace(intercept=0.0) if footing.along_rays else cut
        return cut.violation(state) > tuning.NEARLY_FEASIBLE

    def _settle(
        self,
        answers: Answers,
        case: int,
        situation: int,
        state: Floats,
        footing: Footing,
        monitor: Monitor,
    ) -> None:
        """By HiGHS. If its prices fail the check, it counts costs ever more finely."""
        sub, node = self._sub, int(self._stage.node_after[situation])
        if node not in self._highs:
            self._highs[node] = HighsSolver(sub, self._futures, node, footing)
        highs, (shift,) = self._highs[node], sub.incoming.times(state[None], np.array([situation]))
        plane = partial(self._plane, highs, answers, case, situation, footing)

        def judge(ray: Floats) -> bool | None:
            size = np.abs(ray).max(initial=0.0)
            if not size > 0 or plane(ray / size, None) == UNSETTLED:
                return None
            return self._is_ruled_out(answers, case, state, footing)

        def outcome(fineness: float) -> int:
            if not highs.solves(
                situation, shift, footing._replace(money=footing.money * fineness), judge, monitor
            ):
                return INFEASIBLE
            if answers.for_planes:
                return plane(highs.prices(), highs.point())
            point = highs.point()
            point = (
                point
                if footing.along_rays
                else point.clip(sub.lower[situation], sub.upper[situation])
            )
            answers.values[case * len(point) : (case + 1) * len(point)] = point
            return SOLVED

        answers.outcomes[case] = outcome(1.0)
        for fineness in tuning.FINER_MONEY:
            if answers.outcomes[case] not in (SOLVED, INFEASIBLE):
                kept = answers.intercepts[case], answers.slopes_of(case).copy()
                with suppress(Unsolved):
                    if (found := outcome(fineness)) != UNSETTLED:
                        answers.outcomes[case] = found
                        continue
                answers.intercepts[case], answers.slopes_of(case)[:] = kept

    def _plane(
        self,
        highs: HighsSolver,
        answers: Answers,
        case: int,
        situation: int,
        footing: Footing,
        prices: Floats,
        point: Floats | None,
    ) -> int:
        """Any prices give a valid plane, so those of cuts beyond the slots may be left out."""
        rows = self._stage.rows
        used = np.argsort(-prices[rows:], kind="stable")[: self._stage.slots]
        return plane_from_prices(
            self._stage,
            self._crew.work(),
            footing,
            self._futures.arrays,
            answers,
            situation,
            case,
            highs.cuts[used],
            np.append(prices[:rows], prices[rows + used]),
            _NONE if point is None else point,
            point is None,
        )
