"""What tells one uncertain problem from another, for a policy that is kept.

A hash of the numbers would change with their last digit, which differs between machines, and with
the order in which a release lays them out. So each stage has a sum of all its numbers, with weights
that depend only on users' names, and sums are compared within rounding.
"""

import zlib
from functools import lru_cache
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints, first_true, sums
from ..lp.draws import NO_DRAW
from ..lp.random_lp import Items, Part
from .uncertain import UncertainLP

_PRIME = 1_000_003
_ROUNDING = 1e-12
_FAR = 700.0  # stands for the logarithm of an infinity


def signature(problem: UncertainLP) -> dict[str, Any]:
    names = (*problem.named_columns.labels, *problem.named_rows.labels)
    risk = problem.risk
    return {
        "sense": "maximize" if problem.maximize else "minimize",
        "horizon": problem.horizon,
        "names": sorted({label.name for label in names}),
        "random sets": sorted(problem.draws.by_set),
        "risk": [risk.cvar, risk.weight, risk.of_total] if risk else None,
        "sums": _stage_sums(problem.trained).tolist(),
    } | ({"discount": problem.endless.discount} if problem.endless else {})


def difference(theirs: dict[str, Any], problem: UncertainLP) -> str | None:
    """The first way in which a stored signature is not this problem's."""
    ours = signature(problem)
    for key in ("names", "random sets"):
        if odd := sorted(set(ours[key]) ^ set(theirs[key])):
            return f"only the {'problem' if odd[0] in ours[key] else 'policy'} has `{odd[0]}`"
    for key in ("horizon", "sense"):
        if theirs[key] != ours[key]:
            return f"its {key} is {theirs[key]}, and the problem's is {ours[key]}"
    if theirs["risk"] != ours["risk"]:
        return "it was trained for another `risk`"
    (total, size), (stored, _) = np.array(ours["sums"]), np.array(theirs["sums"])
    if theirs.get("discount") != ours.get("discount") or len(total) != len(stored):
        return "it was trained for another `endless`"
    if (t := first_true(~(np.abs(total - stored) <= _ROUNDING * size))) is not None:
        return (
            f"the numbers or the chances of {problem.stage_name(t % problem.horizon)} have changed"
        )
    return None


def _stage_sums(problem: UncertainLP) -> Floats:
    """The sums, and those of their terms' magnitudes."""
    lp, T, found = problem.stated, problem.horizon, np.zeros((2, problem.horizon))

    def add(stages: Ints, keys: Ints, numbers: Floats) -> None:
        with np.errstate(divide="ignore"):
            logs = np.where(numbers == 0, 0.0, np.log(np.abs(numbers)).clip(-_FAR, _FAR))
        terms = _weight(keys) * np.sign(numbers) + _weight(keys + 1) * logs
        stages = np.broadcast_to(stages, terms.shape).ravel()
        found[:] += sums(stages, terms.ravel(), T), sums(stages, np.abs(terms).ravel(), T)

    columns, rows, (row, column, _) = _keys(lp.columns), _keys(lp.rows), lp.terms
    places = dict.fromkeys(Part, (lp.columns.stage, columns))
    places |= dict.fromkeys((Part.ROW_LOWER, Part.ROW_UPPER), (lp.rows.stage, rows))
    places[Part.TERM] = lp.rows.stage[row], rows[row] + 3 * np.append(columns, 0)[column]
    members = [_member_keys(draw.name, tuple(draw.members)) for draw in lp.draws.each]
    for part, (stages, keys) in places.items():
        add(stages, keys + 2 * part, lp.certain[part])
    for part, own, draws, table in lp.varying:
        stages, keys = (each[own] for each in places[part])
        for k in reversed(draws):
            keys = np.add.outer(members[k] + 5 * lp.draws[k].stage, keys)
        add(stages, keys + 2 * part, table)
    for draw, own in zip(lp.draws.each, members, strict=True):
        earlier = np.zeros(1, np.int64) if draw.follows == NO_DRAW else members[draw.follows]
        add(np.array(draw.stage), np.add.outer(7 * earlier, own), draw.chances)
    return found


def _keys(items: Items) -> Ints:
    """Of its name, its stage, and when it is chosen."""
    known = {label: _key(f"{label.kind} {label.name}") for label in set(items.labels)}
    return (
        np.array([known[label] for label in items.labels], np.int64)
        + 31 * items.stage
        + 977 * items.moment
    )


@lru_cache(maxsize=16)
def _member_keys(name: str, members: tuple[str, ...]) -> Ints:
    return np.array([_key(f"{name}.{member}") for member in members])


def _key(text: str) -> int:
    return zlib.crc32(text.encode(errors="replace"))


def _weight(keys: Ints) -> Floats:
    """Between 1 and 2, with no pattern that a swap of two numbers could hide in."""
    keys = keys % _PRIME
    return 1 + (keys * keys % _PRIME * keys + keys) % _PRIME / _PRIME
