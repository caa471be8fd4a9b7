"""Means of our own against links that are too large for HiGHS's search to be trusted."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, are_crossed
from ..lp.discrete import NO_MEMBER, Discrete
from ..lp.staircase import Staircase
from . import tuning
from .findings import Findings


def within_reason(problem: Staircase, discrete: Discrete) -> Staircase:
    """With every column near its size. That may cut off the optimum, but as a rule does not."""
    sizes = np.maximum(problem.sizes.columns, np.isin(np.arange(problem.width), discrete.integers))
    reach, middle = tuning.WITHIN_REASON * sizes, problem.nearest_to_zero()
    lower, upper = (
        np.maximum(problem.lower, middle - reach),
        np.minimum(problem.upper, middle + reach),
    )
    if problem.roles:  # an idle link's slack is as large as the link
        slacks = problem.roles.slacks().columns
        lower[slacks], upper[slacks] = problem.lower[slacks], problem.upper[slacks]
    return replace(problem, lower=lower, upper=upper)


def within_budget(problem: Staircase, w: Floats, y: Floats, best: float) -> Staircase:
    """With bounds that every plan meets whose objective is at most `best`.

    (w, y) is the linear optimum. A plan costs z·(v - w) more than it, and no term of that is
    negative. So a column with a reduced cost can leave its bound by no more than the rest over z.
    """
    z, turnover = problem.reduced_costs(y), float(np.abs(problem.objective.linear * w).sum())
    spare = best - problem.objective(w) + tuning.BUDGET_MARGIN * (abs(best) + turnover)
    reach = np.divide(spare, np.abs(z), out=np.full(len(z), np.inf), where=z != 0)
    lower = np.maximum(problem.lower, np.where(z < 0, w - reach, -np.inf))
    upper = np.minimum(problem.upper, np.where(z > 0, w + reach, np.inf))
    return replace(problem, lower=lower, upper=upper)


def own_bound(
    problem: Staircase, discrete: Discrete, findings: Findings, most_nodes: int
) -> tuple[float, int]:
    """A bound from a small branch and bound in which every node is certified, and its nodes.

    It takes no number for whole that is not. A bound of infinity says that there is no plan.
    """
    waiting, bound, nodes = [(-np.inf, problem)], np.inf, 0  # each waits with its parent's optimum
    while waiting and nodes < most_nodes:
        inherited, node = waiting.pop()
        if findings.is_beaten(inherited):
            bound = min(bound, inherited)
            continue
        verdict, nodes = findings.solved(node), nodes + 1
        if verdict.status == "infeasible":
            continue
        if verdict.status != "optimal" or (w := verdict.candidate.w) is None:
            bound = min(bound, inherited)
            break
        optimum, children = node.objective(w), _children(node, discrete, w)
        if children is None:
            findings.consider(w, None)
            bound = min(bound, optimum)
        else:
            waiting += [(optimum, child) for child in children]
    return min([bound, *(inherited for inherited, _ in waiting)]), nodes


def _children(node: Staircase, discrete: Discrete, w: Floats) -> list[Staircase] | None:
    """Split where making w obey would upset the rows the most. None if it obeys as it is."""
    moves = np.abs(discrete.snapped(w) - w)
    if not moves.any():
        return None
    j = int(np.argmax(moves * (1 + node.abs_G.transposed_times(1 / node.sizes.rows))))
    lower, upper, other_upper = node.lower.copy(), node.upper.copy(), node.upper.copy()
    if j in discrete.integers and w[j] != np.round(w[j]):
        upper[j], lower[j] = np.floor(w[j]), np.ceil(w[j])
    else:  # it is off, or its rivals are
        broken = discrete.groups[discrete.broken(w)]
        rivals = np.setdiff1d(broken[(broken == j).any(axis=1)], [j, NO_MEMBER])
        upper[j], other_upper[rivals] = 0.0, np.minimum(other_upper[rivals], 0.0)
    children = replace(node, upper=upper), replace(node, lower=lower, upper=other_upper)
    return [child for child in children if not are_crossed(child.lower, child.upper).any()]
