"""LP files, in the format of CPLEX. A constant may also stand to the left of a comparison."""

import logging
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...base.arrays import Flags, Floats, Ints, as_bound, first_true, starts, sums
from ...base.errors import shortened
from ...lp.objective import Objective
from ...model.general import GeneralLP, distinct
from .lp_names import is_from_gurobi, shield_names
from .lp_sections import Sections
from .lp_squares import take_products
from .lp_tokens import AT_LEAST, AT_MOST, EQUAL, LABEL, NAME, NOTHING, NUMBER, Tokens, is_comparison
from .name_table import NameTable
from .parts import CUTS_SKIPPED, BoundSettings, column_bounds, finite_numbers, require_satisfiable
from .words import Words, blank_out, line_error, read_blanked

_log = logging.getLogger("pld")


class _Terms(NamedTuple):
    statement: Ints
    column: Ints
    coefficient: Floats
    constant: Floats  # by statement


class _Constraints(NamedTuple):
    name: Ints
    length: Ints
    column: np.ndarray
    coefficient: Floats
    lower: Floats
    upper: Floats


def read_lp(path: Path, name: str) -> GeneralLP:
    content, columns, rows = read_blanked(path), NameTable(), NameTable()
    by_spaces = is_from_gurobi(content)
    blank_out(content, rb"\\[^\n]*")
    shield_names(path, content, by_spaces)
    sections = Sections(path, content)
    products = take_products(path, content, sections.of("objective")[0])
    cost = _objective(next(sections.tokens("objective")), columns)
    pairs = products.columns_in(columns, path)
    pieces = list(_rows_by_piece(sections, columns, rows))
    if sections.of("cuts"):
        _log.warning(f"{path}: {CUTS_SKIPPED}")
    used = len(columns)
    limits = [_bounds(tokens, columns) for tokens in sections.tokens("bounds")]
    generals = _declared(sections, "integers", columns)
    binaries = _declared(sections, "binaries", columns)
    maximize = sections.maximize
    del content, sections  # the names and the matrix can now have the text's memory

    found = _Constraints(*map(np.concatenate, zip(*pieces, strict=True)))
    settings = BoundSettings(*map(np.concatenate, zip(*limits, strict=True)))
    del pieces, limits
    _warn_of_unused(path, columns, settings, used)
    lower, upper = column_bounds(path, columns, settings)
    lower[binaries], upper[binaries] = lower[binaries].clip(min=0), upper[binaries].clip(max=1)
    entries = found.coefficient, found.column, starts(found.length).astype(np.int32)
    A = sparse.csr_array(entries, (len(found.name), len(columns))).tocsc()
    A.sum_duplicates()
    A.eliminate_zeros()
    linear = sums(cost.column, cost.coefficient, len(columns))
    return GeneralLP.stated(
        name=name,
        columns=columns.names(),
        rows=_row_names(path, rows.names(), found.name),
        A=A,
        objective=Objective(linear, float(cost.constant[0]), products.squares(pairs, len(columns))),
        lower=lower,
        upper=upper,
        row_lower=found.lower,
        row_upper=found.upper,
        maximize=maximize,
        integers=np.union1d(generals, binaries),
    )


def _terms(
    tokens: Tokens, inside: Flags, statement: Ints, statements: int, columns: NameTable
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
        column=columns.add(tokens.words, tokens.place[names]),
        coefficient=value[names - has_factor[names]],
        constant=sums(statement[constants], value[constants], statements),
    )


def _objective(tokens: Tokens, columns: NameTable) -> _Terms:
    inside = tokens.kind[:-1] <= NUMBER
    misplaced = np.flatnonzero(~inside)[int(tokens.kind[0] == LABEL) :]
    tokens.refuse(misplaced, "`{}` does not belong in the objective; is `subject to` missing?")
    return _terms(tokens, inside, np.zeros(len(tokens), dtype=np.int64), 1, columns)


def _rows_by_piece(
    sections: Sections, columns: NameTable, rows: NameTable
) -> Iterator[_Constraints]:
    count = 0
    for tokens in chain(sections.tokens("constraints"), sections.tokens("lazy")):
        yield (piece := _constraints(tokens, columns, rows, count))
        count += len(piece.name)


def _constraints(tokens: Tokens, columns: NameTable, rows: NameTable, before: int) -> _Constraints:
    """Each is [label] [number comparison] sum comparison number. So many have come `before`."""
    kind = tokens.kind
    compares = np.flatnonzero(is_comparison(kind))
    is_opening = _open_a_range(tokens, compares)
    opening, compares = compares[is_opening], compares[~is_opening]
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
    inside = kind[:-1] <= NUMBER
    inside[after] = inside[opening - 1] = False
    is_label = kind == LABEL
    is_label[first] = False
    tokens.refuse(np.flatnonzero(is_label), "the constraint before `{}` has no comparison")

    statement = np.repeat(np.arange(len(first)), after + 1 - first)
    terms = _terms(tokens, inside, statement, len(first), columns)
    rhs = as_bound(tokens.value[after]) - terms.constant
    lower = np.where(kind[compares] == AT_MOST, -np.inf, rhs)
    upper = np.where(kind[compares] == AT_LEAST, np.inf, rhs)
    require_satisfiable(tokens.words.path, tokens.words.line[tokens.place[first]], lower, upper)
    ranged = statement[opening]
    is_odd = (kind[opening] != kind[compares[ranged]]) | (kind[opening] == EQUAL)
    tokens.refuse(opening[is_odd], "a row with two sides has `<=` twice, or `>=` twice")
    for side, limits in ((AT_MOST, lower), (AT_LEAST, upper)):
        own = kind[opening] == side
        limits[ranged[own]] = as_bound(tokens.value[opening[own] - 1]) - terms.constant[ranged[own]]

    names = _name_rows(tokens, first, rows, before)
    length = np.bincount(terms.statement, minlength=len(first))
    return _Constraints(
        names, length, terms.column.astype(np.int32), terms.coefficient, lower, upper
    )


def _open_a_range(tokens: Tokens, compares: Ints) -> Flags:
    """Those with a number alone before them, and more than a number after: `6 <= a + b <= 8`."""
    kind = np.append(tokens.kind, [NOTHING] * 2)
    opens_line = np.append(tokens.opens_line, [True] * 2)
    follows_a_row = (kind[compares - 2] == NUMBER) & is_comparison(kind[compares - 3])
    is_first = np.isin(kind[compares - 2], (LABEL, NOTHING)) | follows_a_row
    goes_on = ~opens_line[compares + 2] & (kind[compares + 2] != LABEL)
    is_sum = (kind[compares + 1] == NAME) | ((kind[compares + 1] == NUMBER) & goes_on)
    is_opening = (kind[compares - 1] == NUMBER) & is_first & is_sum
    # Each needs one to close it.
    return is_opening & ~np.append(is_opening[1:], True)[: len(compares)]


def _name_rows(tokens: Tokens, first: Ints, rows: NameTable, before: int) -> Ints:
    words, places, is_labelled = tokens.words, tokens.place[first], tokens.kind[first] == LABEL
    if is_labelled.all():
        return rows.add(words, places, trim=1)
    numbers = range(before, before + len(first))
    labels = np.array([b"HiGHS_R%d:" % i for i in numbers], object)  # as stored results have
    labels[is_labelled] = words.at(places[is_labelled])
    made = Words(words.path, bytearray(b" ".join(labels)), 0)
    return rows.add(made, np.arange(len(made)), trim=1)


def _row_names(path: Path, names: tuple[str, ...], numbers: Ints) -> tuple[str, ...]:
    if len(names) == len(numbers):
        return names
    own = distinct([names[k] for k in numbers.tolist()])
    k = int(np.argmax(numbers != np.arange(len(numbers))))
    _log.warning(
        f"{path}: some rows share a name. The second `{shortened(names[numbers[k]])}` is called "
        f"`{shortened(own[k])}`, and so on"
    )
    return own


def _bounds(tokens: Tokens, columns: NameTable) -> BoundSettings:
    """Each is [number comparison] name [comparison number], or name free."""
    kind, value = np.append(tokens.kind, tokens.kind[-1:]), np.append(tokens.value, [0.0, 0.0])
    names = np.flatnonzero(kind == NAME)
    after_name = names[kind[names - 1] == NAME]
    after_name = after_name[~tokens.opens_line[after_name]]
    frees = after_name[[word.lower() == b"free" for word in tokens.names(after_name)]]
    names = np.delete(names, np.searchsorted(names, frees))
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
    number = np.zeros(len(tokens), dtype=np.int64)
    number[names] = columns.add(tokens.words, tokens.place[names])
    owner = np.concatenate([left, right, frees - 1])
    order = np.argsort(owner, kind="stable")
    sides = (np.concatenate(side)[order] for side in (lower, upper))
    return BoundSettings(
        tokens.words.line[tokens.place[owner[order]]], number[owner[order]], *sides
    )


def _warn_of_unused(path: Path, columns: NameTable, settings: BoundSettings, used: int) -> None:
    if (k := first_true(settings.column >= used)) is not None:
        more = f", and so are {len(columns) - used - 1:,} more" * (len(columns) > used + 1)
        name = shortened(columns.name(settings.column[k]))
        message = f"`{name}` is neither in the objective nor in a constraint{more}"
        _log.warning(str(line_error(path, settings.line[k], message)))


def _declared(sections: Sections, kind: str, columns: NameTable) -> Ints:
    """The columns that these sections list, which may be new."""
    listed = [np.zeros(0, dtype=np.int64)]
    for section in sections.of(kind):
        tokens = Tokens(sections.words(section))
        others = np.flatnonzero((tokens.kind[:-1] != NAME) | tokens.signed)
        tokens.refuse(others, "expected the name of a variable, found `{}`")
        listed.append(columns.add(tokens.words, tokens.place))
    return np.concatenate(listed)
