"""Refusing a problem that the method cannot take."""

from ..base.errors import InputError
from ..methods.registry import METHODS
from ..model.result import Problem
from .discrete_notes import RELAX, restrictions


def require_able(method: str, problem: Problem) -> None:
    squared = problem.squared
    if problem.discrete and squared:
        raise InputError(
            f"{problem.name}: no method takes both squares and whole-number choices, but "
            f"{squared}, and {restrictions(problem)}. Use abs or max in place of the square, "
            f"or {RELAX}"
        )
    if method == "auto":
        return
    if problem.discrete and not METHODS[method].takes_integers:
        raise InputError(
            f"{problem.name}: the method {method} solves linear programs only, but "
            f"{restrictions(problem)}. Use --method {_those_that('takes_integers')}, or {RELAX}"
        )
    if squared and not METHODS[method].takes_squares:
        raise InputError(
            f"{problem.name}: the method {method} cannot take squares, but {squared}. "
            f"Use --method {_those_that('takes_squares')}"
        )


def _those_that(ability: str) -> str:
    own = {name: facts for name, facts in METHODS.items() if not facts.only_compared}
    return " or ".join(["auto", *(name for name, facts in own.items() if getattr(facts, ability))])
