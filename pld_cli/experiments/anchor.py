"""Solving the combinations of a sweep from the answer to one of them, its *anchor*.

Each starts from the same place, so neither their order nor the number of workers changes a result.
"""

from typing import Any, NamedTuple

from ..model.result import Problem, Result
from ..solving.again.memory import Memory
from ..solving.context import Context
from ..solving.solve import solve_from


class _Solved(NamedTuple):
    key: str
    result: Result
    memory: Memory


_last: list[_Solved] = []  # at most one in each process


def solve_near(anchor: Problem, key: str, problem: Problem | None, **settings: Any) -> Result:
    """Without a `problem`, the anchor itself. `key` tells one anchor from another."""
    key += repr([settings["tol"], settings["time_limit"]])
    if not (solved := next((own for own in _last[:] if own.key == key), None)) or not problem:
        memory = Memory()
        solved = _Solved(key, solve_from(memory, None, anchor, **settings), memory)
        if solved.result.status == "interrupted":
            return solved.result
        memory.get_ready(Context(solved.result.tolerance))
        _last[:] = [solved]
    return solve_from(solved.memory.copy(), None, problem, **settings) if problem else solved.result


def forget_anchor() -> None:
    _last.clear()
