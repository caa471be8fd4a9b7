"""A trading battery, timed in pld and in HiGHS as one would write it by hand."""

import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from pld_cli.base.arrays import Floats
from pld_cli.formats.problems import load
from pld_cli.methods.peers.highs_lp import new_highs
from pld_cli.model.dynamic import DynamicLP
from pld_cli.model.result import Problem
from pld_cli.solving.again.model import Model
from pld_cli.solving.solve import solve

from .probes import Figures, timed

_EFFICIENCY, _NEGATIVE_SHARE = 0.9, 500 / 8760
_TRACE = 1e-9  # of a flow that counts as off
_FILE = """\
data: {price: 0, size: 0, efficiency: 0.9}
states: {level: {max: size, next: level + efficiency * charge - discharge / efficiency}}
controls: {charge: {max: 1, cost: price}, discharge: {max: 1, revenue: price}}
exclusive: [[charge, discharge]]
"""


def prices(hours: int, longest_spell: int) -> Floats:
    """A daily wave with noise, and 500 hours a year below 0, in spells of up to so many."""
    rng = np.random.default_rng(0)
    price = np.abs(60 + 25 * np.sin(np.arange(hours) * np.pi / 12) + rng.normal(0, 10, hours))
    while (left := round(_NEGATIVE_SHARE * hours) - int((price < 0).sum())) > 0:
        spell = price[rng.integers(hours) :][: min(rng.integers(1, longest_spell + 1), left)]
        spell[:] = -np.abs(rng.uniform(10, 60) + rng.normal(0, 5, len(spell)))
    return price.round(2)


def _problem(price: Floats, size: float, relax: bool) -> Problem:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "battery.yaml")
        path.write_text(f"horizon: {len(price)}\n{_FILE}", encoding="utf-8")
        data = {"price": price, "size": size, "efficiency": _EFFICIENCY}
        problem = load(path, data=data, relax=relax)
    assert isinstance(problem, DynamicLP)
    return problem


def _dynamics(hours: int) -> list[Any]:
    """The blocks of the levels, the charges and the discharges."""
    one = sparse.eye_array(hours)
    return [one - sparse.eye_array(hours, k=-1), -_EFFICIENCY * one, one / _EFFICIENCY]


def _pass(highs: Any, A: Any, cost: Floats, bounds: Any, sides: Any, integers: int = 0) -> None:
    """The last columns are the `integers`."""
    is_integer = (np.arange(len(cost)) >= len(cost) - integers).astype(np.int32)
    column_wise, minimize = 1, 1
    highs.passModel(
        *(len(cost), A.shape[0], A.nnz, column_wise, minimize, 0.0, cost, *bounds, *sides),
        *(A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data, is_integer),
    )


def time_rolling(
    hours: int, window: int, keeps_model: bool, repeats: int, spell: int = 8, relax: bool = True
) -> Figures:
    from pld_cli.solving.rolling.roll import roll

    price, size = prices(hours, spell), 4.0

    def ours() -> float | None:
        return roll(_problem(price, size, relax), window).objective

    def theirs() -> float:
        highs, level, total, width = new_highs(), 0.0, 0.0, 0
        for t in range(hours):
            seen = price[t : t + window]
            cost = np.concatenate([0 * seen, seen, -seen])
            if width != len(seen):
                A = sparse.hstack(_dynamics(len(seen)), format="csc")
                bounds, rhs = (0 * cost, np.repeat([size, 1, 1], len(seen))), np.zeros(len(seen))
            if keeps_model and width == len(seen):
                highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
                highs.changeRowBounds(0, level, level)
            else:
                rhs[0], width = level, len(seen)
                _pass(highs, A, cost, bounds, (rhs, rhs))
            highs.run()
            plan = highs.getSolution().col_value
            if not relax and np.reshape(plan[width:], (2, -1)).min(axis=0).max() > _TRACE:
                plan = _with_binaries(seen, size, level, mip_rel_gap=1e-7).getSolution().col_value
            level, charge, discharge = plan[: 3 * width : width]
            total += price[t] * (charge - discharge)
        return total

    return _side_by_side(ours, theirs, repeats)


def _with_binaries(price: Floats, size: float, level: float, **options: float) -> Any:
    """HiGHS, after it has solved the plan with one in every stage."""
    hours = len(price)
    one, zero = sparse.eye_array(hours), np.zeros(hours)
    blocks = [[*_dynamics(hours), None], [None, one, None, -one], [None, None, one, one]]
    A, cost = sparse.block_array(blocks, format="csc"), np.concatenate([zero, price, -price, zero])
    bounds = 0 * cost, np.repeat([size, 1, 1, 1], hours)
    limits = np.repeat([[0, -np.inf, -np.inf], [0, 0, 1]], hours, axis=1)
    limits[:, 0] = level
    highs = new_highs(**options)
    _pass(highs, A, cost, bounds, limits, integers=hours)
    highs.run()
    return highs


def time_exclusions(
    hours: int, longest_spell: int, size: float, repeats: int, time_limit: float
) -> Figures:
    price = prices(hours, longest_spell)

    def ours() -> float | None:
        result = solve(_problem(price, size, relax=False), time_limit=time_limit)
        return result.objective if result.status == "optimal" else None

    def theirs() -> float:
        return float(_with_binaries(price, size, 0.0, time_limit=time_limit).getObjectiveValue())

    return _side_by_side(ours, theirs, repeats)


def time_updates(stages: int, updates: int, repeats: int) -> Figures:
    """The prices move on by a stage each time, and the start is drawn. The objectives are sums."""
    price, size = prices(stages + updates, 1), 16.0  # four hours of quarter-hours
    starts = np.random.default_rng(0).uniform(0, size, updates)
    changes = [(price[t : t + stages], start) for t, start in enumerate(starts.tolist())]
    problem = _problem(price[:stages], size, relax=True)

    def ours() -> float | None:
        model, total = Model(problem), 0.0
        for seen, start in changes:
            model.update({"price": seen}, {"level": start})
            result = model.solve()
            if result.status != "optimal" or result.objective is None:
                return None
            total += result.objective
        return total

    def theirs() -> float:
        highs, total, columns = new_highs(), 0.0, np.arange(3 * stages, dtype=np.int32)
        A, zero = sparse.hstack(_dynamics(stages), format="csc"), np.zeros(3 * stages)
        _pass(highs, A, zero, (zero, np.repeat([size, 1, 1], stages)), (zero[:stages],) * 2)
        for seen, start in changes:
            highs.changeColsCost(len(columns), columns, np.concatenate([0 * seen, seen, -seen]))
            highs.changeRowBounds(0, start, start)
            highs.run()
            solution = highs.getSolution()
            np.array(solution.col_value), np.array(solution.row_dual)  # as a result has them
            total += highs.getObjectiveValue()
        return total

    return _side_by_side(ours, theirs, repeats)


def _side_by_side(ours: Callable[[], Any], theirs: Callable[[], Any], repeats: int) -> Figures:
    """In turns, after a run of ours that loads its kernels."""
    ours()
    figures: Figures = {}
    seconds: dict[str, list[float]] = {"pld": [], "highspy": []}
    for key, work in [("pld", ours), ("highspy", theirs)] * repeats:
        took, figures[f"{key} objective"] = timed(work)
        seconds[key].append(took)
    figures |= {key: statistics.median(own) for key, own in seconds.items()}
    return figures | {"ratio": figures["pld"] / figures["highspy"]}
