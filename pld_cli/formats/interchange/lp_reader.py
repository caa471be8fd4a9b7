"""LP files, in the format of CPLEX. A constant may also stand to the left of a comparison."""

import logging
import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import numpy as np
from scipy import sparse

from ...model.arrays import Flags, Floats, Ints, as_bound, sums
from ...model.errors import InputError
from ...model.general import GeneralLP
from .lp_tokens import AT_LEAST, AT_MOST, LABEL, NAME, NUMBER, Tokens, is_comparison
from .parts import ONLY_CONTINUOUS, ColumnBounds, finite_numbers, require_satisfiable
from .words import Words, decoded, numbered

_KEYWORD = re.compile(
    rb"\n *(?=[mMsSbBgGiIlLuUpPeE])(?i:"
    rb"(?P<objective>m(?:ax|in)(?:imi[sz]e|imum)?)"
    rb"|(?P<constraints>subject +to|such +that|s\.t\.|st\.?)"
    rb"|(?P<bounds>bounds?)|(?P<end>end)"
    rb"|(?P<other>sos|lazy +constraints|user +cuts|general +constraints|pwl(?:obj)?)"
    rb"|(?P<integers>gen(?:erals?)?|integers?|bin(?:ary|aries)?|semi-continuous|semis?))"
    rb"(?![^ \n])(?! *:)(?P<goes_on> *(?:[<>=]|(?i:free)\s))?(?P<signed> *[-+])?"
)
_log = logging.getLogger("pld")


@dataclass(frozen=True)
class _Terms:
    statement: Ints
    column: Ints
    coefficient: Floats
    constant: Floats  # by statement


def read_lp(path: Path, content: bytes, name: str) -> GeneralLP:
    content = b"\n" + (re.sub(rb"\\[^\n]*", b"", content) if b"\\" in content else content)
    sections, maximize = _sections(path, content)
    objective, constraints, limits = (
        Tokens(path, *sections.get(key, (b"", 1))) for key in ("objective", "constraints", "bounds")
    )
    columns: defaultdict[bytes, int] = defaultdict(count().__next__)
    cost = _objective(objective, columns)
    rows, terms, row_lower, row_upper = _constraints(constraints, columns)
    bounds = _bounds(limits, columns)
    places = (terms.statement, terms.column)
    A = sparse.csc_array((terms.coefficient, places), (len(rows), len(columns)))
    A.eliminate_zeros()
    return GeneralLP(
        name=name,
        columns=decoded(list(columns)),
        rows=rows,
        A=A,
        cost=sums(cost.column, cost.coefficient, len(columns)),
        lower=bounds.lower,
        upper=bounds.upper,
        row_lower=row_lower,
        row_upper=row_upper,
        offset=float(cost.constant[0]),
        maximize=maximize,
    )


def _sections(path: Path, content: bytes) -> tuple[dict[str, tuple[bytes, int]], bool]:
    """Each section's text and first line, and whether to maximize."""
    marks: list[tuple[str, re.Match[bytes]]] = []
    for mark in _KEYWORD.finditer(content):
        kind, seen = next(key for key, word in mark.groupdict().items() if word), dict(marks)
        # A line may also start with a variable that is spelled like a keyword.
        if kind == "objective":
            is_keyword = not marks
        elif kind == "constraints":
            is_keyword = not mark["goes_on"] and seen.keys() <= {"objective"}
        else:
            opens_bounds = kind == "bounds" and kind not in seen
            is_keyword = not mark["goes_on"] and (opens_bounds or not mark["signed"])
        marks += [(kind, mark)] * is_keyword

    before = Words(path, content[: marks[0][1].start()] if marks else content, 0)
    before.refuse(
        np.arange(len(before)), "not a valid LP file: expected `minimize` or `maximize`, found `{}`"
    )
    if "end" not in dict(marks):
        raise InputError(f"{path}: not a whole LP file: there is no `end` line")
    sections, line, counted = {}, 0, 0
    stops = [mark.start() for _, mark in marks[1:]] + [len(content)]
    for (kind, mark), stop in zip(marks, stops, strict=True):
        line, counted = line + content.count(b"\n", counted, mark.end(kind)), mark.end(kind)
        text = content[counted:stop]
        if kind in sections:
            raise InputError(f"{path}, line {line}: the section `{kind}` comes twice")
        if kind in ("objective", "constraints", "bounds"):
            sections[kind] = text, line
        elif len(words := Words(path, text, line)):
            other = f"`{mark[kind].decode()}` is not part of a linear program"
            message = {"integers": ONLY_CONTINUOUS, "end": "`{}` comes after `end`"}.get(
                kind, other
            )
            words.refuse(np.arange(1), message)
    return sections, "objective" in sections and marks[0][1]["objective"].lower().startswith(b"max")


def _column_numbers(tokens: Tokens, names: Ints, columns: dict[bytes, int]) -> Ints:
    return np.fromiter(map(columns.__getitem__, tokens.names(names)), np.int64, len(names))


def _terms(
    tokens: Tokens, inside: Flags, statement: Ints, statements: int, columns: dict[bytes, int]
) -> _Terms:
    """The sums made of the tokens that are `inside`."""
    kind, value = tokens.kind[:-1], tokens.value
    is_name, is_number = inside & (kind == NAME), inside & (kind == NUMBER)
    has_factor = is_name & ~tokens.signed & np.roll(is_number, 1)
    has_factor[:1] = False
    follows = inside & np.roll(inside, 1)
    follows[:1] = False
    tokens.refuse(
        np.flatnonzero(follows & ~has_factor & ~tokens.signed), "expected `+` or `-` before `{}`"
    )
    numbers, names = np.flatnonzero(is_number), np.flatnonzero(is_name)
    finite_numbers(tokens.words, tokens.place[numbers], value[numbers])
    constants = np.flatnonzero(is_number & ~np.roll(has_factor, -1))
    return _Terms(
        statement=statement[names],
        column=_column_numbers(tokens, names, columns),
        coefficient=value[names - has_factor[names]],
        constant=sums(statement[constants], value[constants], statements),
    )


def _objective(tokens: Tokens, columns: dict[bytes, int]) -> _Terms:
    inside = tokens.kind[:-1] <= NUMBER
    misplaced = np.flatnonzero(~inside)[int(tokens.kind[0] == LABEL) :]
    tokens.refuse(misplaced, "`{}` does not belong in the objective; is `subject to` missing?")
    return _terms(tokens, inside, np.zeros(len(tokens), dtype=np.int64), 1, columns)


def _constraints(
    tokens: Tokens, columns: dict[bytes, int]
) -> tuple[tuple[str, ...], _Terms, Floats, Floats]:
    """Each is [label] sum comparison number."""
    kind = tokens.kind
    compares = np.flatnonzero(is_comparison(kind))
    after = compares + 1
    tokens.refuse(
        after[kind[after] != NUMBER], "expected a number after the comparison, found `{}`"
    )
    first = np.append(0, after + 1)
    following = first[1:-1]
    tokens.refuse(
        np.append(
            following[~tokens.opens_line[following] & (kind[following] != LABEL)],
            np.arange(first[-1], len(tokens))[:1],
        ),
        "`{}` does not start a whole constraint on a new line; variables go left of the comparison",
    )
    first = first[:-1]
    labelled = np.flatnonzero(kind[first] == LABEL)
    inside = kind[:-1] <= NUMBER
    inside[after] = False
    is_label = kind == LABEL
    is_label[first] = False
    tokens.refuse(np.flatnonzero(is_label), "the constraint before `{}` has no comparison")

    statement = np.repeat(np.arange(len(first)), after + 1 - first)
    terms = _terms(tokens, inside, statement, len(first), columns)
    rhs = as_bound(tokens.value[after]) - terms.constant
    lower = np.where(kind[compares] == AT_MOST, -np.inf, rhs)
    upper = np.where(kind[compares] == AT_LEAST, np.inf, rhs)
    require_satisfiable(tokens.words, tokens.place[first], lower, upper)

    names = np.empty(len(first), dtype=object)
    names[labelled] = b"".join(tokens.names(first[labelled])).split(b":")[:-1]
    unnamed = np.flatnonzero(kind[first] != LABEL)
    names[unnamed] = [b"HiGHS_R%d" % i for i in unnamed]  # as stored results have them
    numbered(tokens.words, tokens.place[first], names.tolist(), "two rows have the same name `{}`")
    return decoded(names.tolist()), terms, lower, upper


def _bounds(tokens: Tokens, columns: dict[bytes, int]) -> ColumnBounds:
    """Each is [number comparison] name [comparison number], or name free."""
    kind, value = np.append(tokens.kind, tokens.kind[-1:]), np.append(tokens.value, [0.0, 0.0])
    names = np.flatnonzero(kind == NAME)
    after_name = names[kind[names - 1] == NAME]
    frees = after_name[[word.lower() == b"free" for word in tokens.names(after_name)]]
    frees = frees[~tokens.opens_line[frees]]
    names = np.setdiff1d(names, frees, assume_unique=True)
    compares = is_comparison(kind)
    left = names[compares[names - 1] & (kind[names - 2] == NUMBER)]
    right = names[compares[names + 1] & (kind[names + 2] == NUMBER)]
    uses = np.bincount(
        np.concatenate([left - 2, left - 1, right + 1, right + 2, frees]), minlength=len(tokens)
    )
    uses[np.concatenate([left, right, frees - 1])] = 1
    uses[names[tokens.signed[names]]] = 0
    tokens.refuse(np.flatnonzero(uses != 1), "expected a bound such as `1 <= x <= 4`, found `{}`")

    infinite = np.full(len(frees), np.inf)
    lower = [
        np.where(kind[left - 1] == AT_LEAST, np.nan, value[left - 2]),
        np.where(kind[right + 1] == AT_MOST, np.nan, value[right + 2]),
        -infinite,
    ]
    upper = [
        np.where(kind[left - 1] == AT_MOST, np.nan, value[left - 2]),
        np.where(kind[right + 1] == AT_LEAST, np.nan, value[right + 2]),
        infinite,
    ]
    known, number = len(columns), np.zeros(len(tokens), dtype=np.int64)
    number[names] = _column_numbers(tokens, names, columns)
    for unused in names[number[names] >= known][:1]:
        more = f", and so are {len(columns) - known - 1:,} more" * (len(columns) > known + 1)
        place = tokens.place[unused]
        message = (
            f"`{tokens.words.text(place)}` is neither in the objective nor in a constraint{more}"
        )
        _log.warning(str(tokens.words.error(place, message)))
    owner = np.concatenate([left, right, frees - 1])
    order, bounds = np.argsort(owner, kind="stable"), ColumnBounds(len(columns))
    settings = (np.concatenate(side)[order] for side in (lower, upper))
    bounds.set(tokens.words, tokens.place[owner[order]], number[owner[order]], *settings)
    return bounds
