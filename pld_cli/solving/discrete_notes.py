"""What users are told about integers and exclusions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.errors import listed, shortened
from ..lp.discrete import NO_MEMBER
from ..lp.links import Link
from ..lp.names import Label
from ..lp.staircase import Staircase
from ..model.general import GeneralLP
from ..model.result import Problem, Result
from .strategy import Verdict

Namer = Callable[[int], Label]
OWN_SEARCH = {"bound_by": "pld"}  # in the details, where the verdict rests on no bound of HiGHS's
_MOST_NAMED = 4
RELAX = "--relax (in Python, relax=True)"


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


def whose_search(details: Any) -> str:
    is_own = isinstance(details, dict) and OWN_SEARCH.items() <= details.items()
    return "pld's own" if is_own else "HiGHS's"


def explain_without_ray(problem: Problem, verdict: Verdict) -> dict[str, Any]:
    whose = whose_search(verdict.candidate.details)
    return {
        "message": f"there is no plan in which {restrictions(problem)}, by {whose} "
        "branch and bound. No ray can prove that",
        "stage": None,
        "time": None,
        "amount": None,
        "conflict": [],
    }


def doubt_note(link: Link, lp: Staircase, column: Namer, row: Namer) -> str:
    name = shortened(column(link.column).name)
    if link.row is None:
        what = f"The `max` of {lp.upper[link.column]:g} on `{name}`"
        what = what if np.isfinite(lp.upper[link.column]) else f"The most that `{name}` can be"
    else:
        coefficient = abs(lp.matrix.to_sparse()[link.row, link.column])
        what = f"The coefficient {coefficient:g} of `{name}` in `{shortened(row(link.row).name)}`"
    return (
        f"{what} is far above the numbers beside it, and the model implies none small enough. "
        "HiGHS's search can err on such a number, so its verdict is in doubt. "
        "Write the least number that is truly no limit."
    )


def discrete_notes(result: Result, verdict: Verdict, lp: Staircase) -> list[str]:
    notes, whose = [], whose_search(result.details)
    if result.status == "optimal" and result.bound is not None:
        notes.append(
            f"Optimality rests on {whose} bound of {result.bound:.13g}. The plan is "
            "certified, and so are its prices, with the integers and exclusions fixed as they are "
            "in it."
        )
    elif result.status == "numerical_error" and result.gap is not None:
        cause = " A `max` far above what a variable really reaches can cause that."
        notes.append(
            f"The plan is certified, but does not meet {whose} bound." + cause * (not verdict.doubt)
        )
    if verdict.doubt:
        names = result.problem.names
        notes.append(doubt_note(verdict.doubt, lp, names.columns.label, names.rows.label))
    if type(result.problem) is GeneralLP and result.problem.discrete:
        notes.append(f"The model has integers. For its linear program alone, use {RELAX}.")
    return notes
