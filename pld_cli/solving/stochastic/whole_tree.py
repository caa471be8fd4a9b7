"""Solving the whole tree as one LP, with the certificate that any LP gets."""

from dataclasses import fields
from typing import Any

from ...base.progress import announce
from ...model.paths import Paths, Simulation
from ...model.result import Result
from ...model.tree import TreeLP
from ...model.uncertain import UncertainLP
from ...model.uncertain_result import UncertainResult
from ...model.values import Values
from ..certified import solve_in
from ..context import Context

_ONLY_THE_WORST = (
    "With a `weight` of 1, only the worst outcomes count, so the plan for the others may be "
    "wasteful. A `weight` such as 0.99 rules that out."
)


def solve_tree(
    context: Context, problem: UncertainLP, method: str, options: dict[str, Any]
) -> UncertainResult:
    announce("building the tree")
    return from_tree(solve_in(context, TreeLP.of(problem), method, options))


def from_tree(result: Result) -> UncertainResult:
    tree = result.problem
    assert isinstance(tree, TreeLP)
    problem, simulated, notes = tree.problem, None, result.notes
    if result.objective is not None:
        simulated = Simulation.along(tree_paths(tree, result.values))
        notes += (_ONLY_THE_WORST,) * (bool(problem.risk) and problem.risk.weight == 1)
    levels = tree.expansion.scenarios.levels
    counts = {key: count for key, count in result.counts.items() if key != "stages"}
    own: dict[str, Any] = {
        "problem": problem,
        "values": {},
        "notes": notes,
        "counts": counts | {"tree_nodes": sum(len(level.path) for level in levels[1:])},
    }
    given = {item.name: getattr(result, item.name) for item in fields(Result)}
    return UncertainResult(**given | own, simulated=simulated, tree=result)


def tree_paths(tree: TreeLP, values: Values) -> Paths:
    expansion, stated = tree.expansion, tree.problem.stated
    return Paths(
        tree.problem,
        expansion.scenarios,
        expansion.values(values["columns"])[:, : stated.width],
        expansion.prices(tree.sign * values["rows"])[:, : stated.height],
    )
