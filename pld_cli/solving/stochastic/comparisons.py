"""What it would cost to plan on the means, and what to know the future.

On the means, the rest of the plan is made anew at each moment, as if each number still to be drawn
were its mean, and only that moment's choices are kept. With foresight, each path has its optimum.
These figures are for orientation, and get no certificate.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, sums
from ...base.progress import announce
from ...lp.random_lp import CONSTANT, Part, PartNumbers, RandomLP, net_sides, stages_known
from ...lp.scenarios import Scenarios
from ...methods.options import UncertainOptions
from ...methods.protocol import Monitor, Stopped
from ...methods.simplex.highs import HighsSimplex
from ...model.estimate import Estimate
from ...model.paths import Paths
from ...model.switches import NoMax
from ...model.uncertain_result import Alternative, UncertainResult
from ...transform.scaling import scaling_with_integers
from .. import tuning
from ..context import Context
from ..discrete_strategy import settle
from ..given import GivenLP


class _NoFigure(Exception):
    """A solve has ended neither with an optimum nor as infeasible."""


def with_comparisons(
    result: UncertainResult, options: UncertainOptions, context: Context
) -> UncertainResult:
    is_settled = result.status in ("optimal", "converged")
    if (
        not (result.simulated and is_settled and result.problem.stated.varying)
        or options.compare == 0
        or result.problem.endless
    ):
        return result
    paths, planner = result.simulated.paths, _Planner(result.problem.stated, context)
    shares = tuning.COMPARING_SHARES.items()
    work = tuning.COMPARING_WORK + sum(own * result.counts.get(key, 0) for key, own in shares)
    solves, random = work / planner.work_of_a_solve(), np.random.default_rng(options.seed)
    ways = {"means": (planner.on_the_means, True), "foresight": (planner.with_foresight, False)}
    found: dict[str, Alternative | None] = dict.fromkeys(ways)
    for name, (way, is_replanned) in ways.items():
        if chosen := _chosen_paths(paths, options.compare, solves, is_replanned, random):
            announce(f"comparing: {name}")
            with suppress(Stopped, NoMax, _NoFigure):
                found[name] = _alternative(paths, *chosen, way)
    return replace(result, comparisons=found)


def _chosen_paths(
    paths: Paths, wanted: int | None, solves: float, is_replanned: bool, random: np.random.Generator
) -> tuple[Scenarios, Floats] | None:
    """As many as so many solves allow, with the objective that each has had."""
    scenarios, moments = paths.scenarios, paths.problem.stated.moments
    if scenarios.is_complete:
        nodes = [len(scenarios.levels[k].path) for k in stages_known(moments)]
        if (
            len(scenarios) <= wanted
            if wanted
            else (sum(nodes) if is_replanned else nodes[-1]) <= solves
        ):
            return scenarios, paths.objectives
    count = wanted or min(int(solves / (len(moments) if is_replanned else 1)), tuning.MOST_COMPARED)
    if count < tuning.FEWEST_COMPARED and not wanted:
        return None
    kept = np.arange(min(count, len(scenarios)))
    if scenarios.is_complete:
        kept = random.choice(len(scenarios), count, p=scenarios.weights)
    weights = np.full(len(kept), 1 / len(kept))
    return Scenarios(scenarios.draws, scenarios.members[:, kept], weights), paths.objectives[kept]


def _alternative(
    paths: Paths, scenarios: Scenarios, ours: Floats, way: Callable[[Scenarios], Floats]
) -> Alternative:
    theirs = Paths(paths.problem, scenarios, way(scenarios)).objectives
    return Alternative(Estimate.of(theirs, scenarios), Estimate.of(theirs - ours, scenarios))


class _Planner:
    """Solves the LP of one path again and again. Each way gives a row of values for each path."""

    def __init__(self, lp: RandomLP, context: Context) -> None:
        self._lp, self._context = lp, context.quiet(context.tolerance)
        self._can_pivot = not lp.discrete and lp.squares is None
        self._simplex = HighsSimplex(tuning.WARM_TOLERANCE)
        typical = lp.lp(lp.typical())
        scaling = scaling_with_integers(typical.staircase(), lp.discrete.integers)
        self._scaling = scaling.part(slice(None), np.arange(lp.width))
        self._simplex.load(self._scaling.scale(typical))
        # The matrix's random entries, and the terms that add up to each.
        row, column, _ = lp.terms
        drawn = [own.places for own in lp.varying if own.part == Part.TERM]
        keys = np.where(column == CONSTANT, -1, row * lp.width + column)
        self._entries = np.setdiff1d(keys[np.concatenate([keys[:0], *drawn])], [-1])
        self._terms = np.flatnonzero(np.isin(keys, self._entries))
        self._entry_of_term = self._entries.searchsorted(keys[self._terms])

    def work_of_a_solve(self) -> float:
        lp = self._lp
        work = tuning.WORK_OF_A_NUMBER * (lp.width + lp.height + len(lp.terms.row))
        work += tuning.WORK_OF_A_SOLVE + tuning.WORK_OF_A_TABLE * len(lp.varying)
        return work * (1 if self._can_pivot else tuning.WORK_WITHOUT_PIVOTS)

    def with_foresight(self, scenarios: Scenarios) -> Floats:
        node, paths, _ = scenarios.levels[-1]
        plans = [self._optimum(self._lp.means(scenarios.members[:, k].tolist())) for k in paths]
        return np.array(plans)[node]

    def on_the_means(self, scenarios: Scenarios) -> Floats:
        lp, values = self._lp, np.zeros((len(scenarios), self._lp.width))
        for moment in lp.moments.tolist():
            known = stages_known(moment)
            (node, paths, _), plans = scenarios.levels[known], []
            drawn = lp.draws.made_in(known - 1).stop if known else 0
            is_past, is_judged = lp.columns.moment < moment, lp.rows.moment < moment
            for k in paths.tolist():
                if np.isnan(values[k]).any():
                    plans.append(values[k])
                    continue
                numbers = lp.means(scenarios.members[:drawn, k].tolist())
                numbers[Part.LOWER][is_past] = numbers[Part.UPPER][is_past] = values[k, is_past]
                numbers[Part.ROW_LOWER][is_judged] = -np.inf
                numbers[Part.ROW_UPPER][is_judged] = np.inf
                plans.append(self._optimum(numbers))
            values = np.array(plans)[node]
        return values

    def _optimum(self, numbers: PartNumbers) -> Floats:
        """NaN if there is no plan."""
        (monitor := self._context.monitor()).check()
        status, point = self._pivot(numbers, monitor) if self._can_pivot else self._search(numbers)
        if status == "optimal" and point is not None:
            return point[: self._lp.width]
        if status != "infeasible":
            raise _NoFigure
        return np.full(self._lp.width, np.nan)

    def _pivot(self, numbers: PartNumbers, monitor: Monitor) -> tuple[str, Floats | None]:
        lp, simplex, by_row, unit = self._lp, self._simplex, self._scaling.row, self._scaling.column
        columns, (i, j) = np.arange(lp.width), divmod(self._entries, lp.width)
        entries = sums(self._entry_of_term, numbers[Part.TERM][self._terms], len(i))
        lower = numbers[Part.LOWER] / unit
        simplex.set_entries(i, j, entries * by_row[i] * unit[j])
        simplex.set_costs(columns, numbers[Part.COST] * unit * self._scaling.cost)
        simplex.set_bounds(columns, lower, np.maximum(lower, numbers[Part.UPPER] / unit))
        simplex.set_sides(np.arange(lp.height), *net_sides(*lp.terms[:2], numbers) * by_row)
        status = simplex.solve(monitor)
        return status, simplex.point() * unit if status == "optimal" else None

    def _search(self, numbers: PartNumbers) -> tuple[str, Floats | None]:
        discrete = self._lp.discrete
        staircase = replace(self._lp.lp(numbers), integers=discrete.integers).staircase()
        given, method = GivenLP(staircase, staircase.structure), "highs" if discrete else "auto"
        verdict = settle(given, discrete, method, {}, self._context)
        return verdict.status, verdict.candidate.w
