"""What users are told about integers and exclusions."""

from typing import Any

from ..base.errors import InputError, listed, shortened
from ..lp.discrete import NO_MEMBER
from ..methods.registry import METHODS
from ..model.general import GeneralLP
from ..model.result import Problem, Result

_MOST_NAMED = 4
_RELAX = "--relax (in Python, relax=True)"


def restrictions(problem: Problem) -> str:
    """Such as "`on` is integer"."""
    discrete, phrases = problem.discrete, []
    members = discrete.groups[discrete.groups != NO_MEMBER]
    for columns, word in ((discrete.integers, "integer"), (members, "exclusive")):
        labels = map(problem.names.columns.label, columns[:1000].tolist())
        names = list(dict.fromkeys(f"`{shortened(label.name)}`" for label in labels))
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED - 1 :] = ["others"]
        if names:
            phrases.append(f"{listed(names)} {'are' if len(names) > 1 else 'is'} {word}")
    return ", and ".join(phrases)


def require_able(method: str, problem: Problem) -> None:
    able = ["auto", *(name for name, facts in METHODS.items() if facts.takes_integers)]
    if problem.discrete and method not in able:
        raise InputError(
            f"{problem.name}: the method {method} solves linear programs only, but "
            f"{restrictions(problem)}. Use --method {' or '.join(able)}, or {_RELAX}"
        )


def explain_without_ray(problem: Problem) -> dict[str, Any]:
    return {
        "message": f"there is no plan in which {restrictions(problem)}, by HiGHS's branch and "
        "bound. No ray can prove that",
        "stage": None,
        "time": None,
        "amount": None,
        "conflict": [],
    }


def discrete_notes(result: Result) -> list[str]:
    notes = []
    if result.status == "optimal" and result.bound is not None:
        notes.append(
            f"Optimality rests on HiGHS's bound of {result.bound:.13g}. The plan is certified, and "
            "so are its prices, with the integers and exclusions fixed as they are in it."
        )
    elif result.status == "numerical_error" and result.gap is not None:
        notes.append(
            "The plan is certified, but does not meet HiGHS's bound. A `max` far above what a "
            "variable really reaches can cause that."
        )
    if isinstance(result.problem, GeneralLP) and result.problem.discrete:
        notes.append(f"The model has integers. For its linear program alone, use {_RELAX}.")
    return notes
