"""The view of each kind of problem, with or without a plan."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Floats, Ints, over_time
from ..formats.origin import timeline_of
from ..formats.results import price_table
from ..lp.names import by_stem
from ..model.dynamic import DynamicLP
from ..model.dynamic_data import STAGE_VECTORS
from ..model.general import GeneralLP
from ..model.result import Problem, Result
from ..model.uncertain import UncertainLP
from ..model.values import effective_bounds
from ..transform.steps import LooseLP
from .view import Block, Kind, PlanView, on_bound

_LARGEST_GRID = 20_000_000  # stages × groups
_KEYS_OF: dict[str, tuple[str, ...]] = dict.fromkeys("cd", ("cost", "revenue")) | {
    f"{kind}_{side}": (side,) for kind in "ux" for side in ("min", "max")
}
_views: WeakKeyDictionary[Result, PlanView] = WeakKeyDictionary()
_groups: "WeakKeyDictionary[GeneralLP, tuple[Groups, Groups]]" = WeakKeyDictionary()


def view_of(result: Result) -> PlanView:
    """Made once for each result, however many outputs show it."""
    if result not in _views:
        if isinstance(problem := result.problem, DynamicLP):
            _views[result] = _dynamic_view(problem, result)
        else:
            _views[result] = _general_view(problem, None if result.objective is None else result)
    return _views[result]


def groups_of(problem: GeneralLP) -> "tuple[Groups, Groups]":
    """Of its columns and of its rows."""
    if problem not in _groups:
        _groups[problem] = Groups(problem.columns), Groups(problem.rows)
    return _groups[problem]


def outline(problem: Problem | UncertainLP) -> tuple[list[str], int, tuple[str, ...] | None]:
    """What can be shown of a problem: its names, its number of stages, and their labels."""
    if isinstance(problem, UncertainLP):
        labels = (*problem.named_columns.labels, *problem.named_readouts.labels)
        return [label.name for label in labels], problem.horizon, problem.time
    if isinstance(problem, DynamicLP):
        own = (
            *problem.states,
            *problem.controls,
            *problem.reported,
            *problem.costs.names,
            *problem.constraints,
        )
        names = [*own, *problem.decisions, *problem.totals, *_inputs(problem).names]
        return names, problem.horizon, problem.time
    names = [*dict.fromkeys(name for groups in groups_of(problem) for name in groups.members)]
    return names, len(_general_view(problem, None).stages), None


def _dynamic_view(problem: DynamicLP, result: Result) -> PlanView:
    blocks, values = [_inputs(problem)], result.values
    if result.objective is not None:
        (lower, upper), r = effective_bounds(problem, values), len(problem.controls)
        x, u = values["x"][1:], values["u"]

        def variables(kind: Kind, names: tuple[str, ...], table: Floats, own: slice) -> Block:
            bounds, start = (lower[:, own], upper[:, own]), values["x"][0] if table is x else None
            shares = on_bound(table, bounds[0]), on_bound(table, bounds[1])
            return Block(kind, names, table, *shares, bounds, start)

        price_names, prices, _ = price_table(result)
        blocks += [
            variables("state", problem.states, x, slice(r, None)),
            variables("control", problem.controls, u, slice(r)),
            Block("defined", problem.reported, np.hstack([values["defined"], values["costs"]])),
            Block("price", tuple(price_names), prices),
        ]
    stages = np.arange(1, problem.horizon + 1)
    return PlanView(stages, problem.time, tuple(blocks), timeline=timeline_of(problem))


def _inputs(problem: DynamicLP) -> Block:
    """The data that change with time. Where they have no names, by the key that holds them."""
    inputs, owners = dict(problem.inputs), (problem.states, problem.controls, problem.constraints)
    has_names = any("(" not in name.partition(".")[0] for name in inputs)
    for key, axis in STAGE_VECTORS.items() if not has_names else ():
        cycle, names = problem.cycle(key), owners["nrm".index(axis)]
        is_equation = key[0] == "f" and not len(problem.ranged)
        for k in np.flatnonzero((cycle != cycle[0]).any(axis=0)).tolist():
            inputs[f"{'f' if is_equation else key}({names[k]})"] = cycle[:, k]
            variable, dot, member = names[k].partition(".")
            for own in _KEYS_OF.get(key, ()):  # the same series, under the name of its file's key
                inputs.pop(f"{own}({variable}){dot}{member}", None)
    table = np.empty((problem.horizon, len(inputs)))
    for k, cycle in enumerate(inputs.values()):
        table[:, k] = over_time(np.where(np.isfinite(cycle), cycle, np.nan), problem.horizon)
    return Block("input", tuple(inputs), table)


@dataclass(frozen=True, eq=False)
class Groups:
    """Names that differ only in their last numbers."""

    names: Sequence[str]

    @cached_property
    def members(self) -> dict[str, Ints]:
        return by_stem(self.names)

    @cached_property
    def series(self) -> dict[str, Ints]:
        """The groups of more than one."""
        return {name: own for name, own in self.members.items() if len(own) > 1}

    @cached_property
    def steps(self) -> dict[str, Ints]:
        """Each member's place in its group's time, as the numbers in the names give it."""
        return {name: _steps([self.names[k] for k in own]) for name, own in self.series.items()}


def _steps(names: list[str]) -> Ints:
    """By the number that takes most values; a date counts as one number."""
    dated = [re.search(r"\d{4}(?:[\W_T]\d\d){2,}", name) for name in names]
    if all(dated):
        return np.unique([found[0] for found in dated if found], return_inverse=True)[1]
    numbers = [re.findall(r"\d{1,18}", name) or ["0"] for name in names]
    shared = min(map(len, numbers))
    table = np.array([own[-shared:] for own in numbers], dtype=np.int64)
    return max((np.unique(column, return_inverse=True)[1] for column in table.T[::-1]), key=np.max)


def _general_view(problem: GeneralLP, result: Result | None) -> PlanView:
    """Time is what the names count, if several groups agree on that; else the stages found."""
    columns, rows = groups_of(problem)
    lengths = Counter[int]()
    for steps in columns.steps.values():
        lengths[int(steps.max()) + 1] += len(steps)
    usual = max(lengths, key=lengths.__getitem__, default=0)
    if is_named := sum(abs(s.max() + 1 - usual) <= 1 for s in columns.steps.values()) > 1:
        horizon = max(length for length in lengths if length <= usual + 1)
        places = [
            {
                name: steps
                for name, steps in groups.steps.items()
                if usual - 2 <= steps.max() < horizon
            }
            for groups in (columns, rows)
        ]
    else:
        lp = LooseLP.of(problem.staircase(), problem.structure())
        horizon = int(lp.row_stage.max(initial=0)) + 1
        places = [
            {name: np.clip(stage[own], 0, horizon - 1) for name, own in groups.series.items()}
            for groups, stage in ((columns, lp.column_stages()), (rows, lp.row_stage))
        ]
    blocks: tuple[Block, ...] = ()
    if result:
        blocks = (
            _by_stage("column", result.values["columns"], columns, places[0], horizon),
            _by_stage("dual", result.values["rows"], rows, places[1], horizon),
        )
    return PlanView(np.arange(1, horizon + 1), None, blocks, "stage" if is_named else "stage found")


def _by_stage(
    kind: Kind, values: Floats, groups: Groups, places: dict[str, Ints], horizon: int
) -> Block:
    """Where a group has several members in a stage: the sum of values, and the mean of duals."""
    names = tuple(places)[: _LARGEST_GRID // horizon]
    table = np.full((horizon, len(names)), np.nan)
    for k, name in enumerate(names):
        counts = np.bincount(places[name], minlength=horizon)
        sums = np.bincount(places[name], values[groups.series[name]], horizon)
        np.divide(sums, counts if kind == "dual" else 1, out=table[:, k], where=counts > 0)
    return Block(kind, names, table)
