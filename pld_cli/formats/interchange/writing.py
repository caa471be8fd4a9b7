"""Writing any problem as MPS or LP, so that it reads back as the very same numbers."""

import gzip
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from ...base.arrays import INFINITE_BOUND, Flags, Floats, Ints
from ...base.errors import InputError
from ...model.dynamic import DynamicLP
from ...model.general import GeneralLP
from ...model.result import Problem
from ...model.switches import (
    asking_for_max,
    member_limits,
    require_limits,
    switch_names,
    with_switches,
)
from ...model.terms import Extra
from ...model.tree import TreeLP, require_tree_fits
from ...model.uncertain import UncertainLP
from .reading import model_kind

# LP readers take these for the start of a number, or for a keyword.
_MISREAD = re.compile(
    r"[\d.]|inf|nan|e[\d+-]|$|(min|max)(imi[sz]e|imum)?$|(st|subject|such|bounds?|free|end|obj"
    r"|gen|generals?|bin|binary|binaries|integers?|semis?|sos|rhs|ranges|rows|columns|name)$",
    re.IGNORECASE,
)


def model_bytes(problem: Problem | UncertainLP, path: Path) -> bytes:
    if isinstance(problem, UncertainLP):
        problem = _whole_tree(problem)
    model = as_general(problem) if isinstance(problem, DynamicLP) else problem
    sides = np.concatenate([model.row_lower, model.row_upper])
    if (np.abs(sides[np.isfinite(sides)]) >= INFINITE_BOUND).any():
        raise InputError(f"{path}: a right-hand side is 1e20 or more, which would read as infinite")
    is_mps = model_kind(path) == "mps"
    is_range = (
        np.isfinite(model.row_lower)
        & np.isfinite(model.row_upper)
        & (model.row_lower < model.row_upper)
    )
    model = _with_two_rows(model, is_range & ~(is_mps & np.logical_or(*_exact_ranges(model))))
    model = replace(model, columns=_portable(model.columns), rows=_portable(model.rows))
    content = "".join((_mps_lines if is_mps else _lp_lines)(model)).encode()
    return gzip.compress(content, 6, mtime=0) if path.suffix.lower() == ".gz" else content


@np.errstate(invalid="ignore")
def _exact_ranges(model: GeneralLP) -> tuple[Flags, Flags]:
    """The rows whose upper limit, and whose lower one, the other and the width give back."""
    low, high = model.row_lower, model.row_upper
    width = np.where((low < high) & (high - low < INFINITE_BOUND), high - low, np.nan)
    return low + width == high, high - width == low


def _with_two_rows(model: GeneralLP, split: Flags) -> GeneralLP:
    """These rows keep their lower limit, and a twin takes the upper one."""
    twins = np.flatnonzero(split)
    return replace(
        model,
        rows=(*model.rows, *(f"{model.rows[int(i)]}_max" for i in twins)),
        A=sparse.vstack([model.A, model.A[twins]], format="csc"),
        row_lower=np.append(model.row_lower, np.full(len(twins), -np.inf)),
        row_upper=np.append(np.where(split, np.inf, model.row_upper), model.row_upper[twins]),
    )


def _texts(values: Floats) -> list[str]:
    """The shortest that read back exactly."""
    return [repr(value).removesuffix(".0") for value in (values + 0.0).tolist()]


def _mps_lines(model: GeneralLP) -> Iterator[str]:
    low, high, (upward, downward) = model.row_lower, model.row_upper, _exact_ranges(model)
    at_most = np.isfinite(high) & ~upward
    kinds = np.select([low == high, at_most, np.isfinite(low)], ["E", "L", "G"], "N")
    yield f"NAME {_portable([model.name])[0]}\n" + "OBJSENSE\n MAX\n" * model.maximize
    yield "ROWS\n N obj\n"
    yield from (f" {kind} {row}\n" for kind, row in zip(kinds.tolist(), model.rows, strict=True))

    yield "COLUMNS\n"
    start, rows, values = model.A.indptr.tolist(), model.A.indices.tolist(), _texts(model.A.data)
    integers, objective = set(model.integers.tolist()), model.stated_objective.expanded()
    constant, costs = objective.constant, objective.linear
    for j, (column, cost) in enumerate(zip(model.columns, _texts(costs), strict=True)):
        if j in integers and j - 1 not in integers:
            yield " MARKER 'MARKER' 'INTORG'\n"
        if cost != "0" or start[j] == start[j + 1]:
            yield f" {column} obj {cost}\n"
        for k in range(start[j], start[j + 1]):
            yield f" {column} {model.rows[rows[k]]} {values[k]}\n"
        if j in integers and j + 1 not in integers:
            yield " MARKER 'MARKER' 'INTEND'\n"

    rhs, ranged = np.where(at_most, high, np.where(kinds == "N", 0.0, low)), upward | downward
    yield "RHS\n" + f" rhs obj {-float(constant)!r}\n" * bool(constant)
    given = np.flatnonzero(rhs)
    yield from (
        f" rhs {model.rows[int(i)]} {v}\n" for i, v in zip(given, _texts(rhs[given]), strict=True)
    )
    yield "RANGES\n" * bool(ranged.any())
    widths = zip(np.flatnonzero(ranged), _texts(high[ranged] - low[ranged]), strict=True)
    yield from (f" range {model.rows[int(i)]} {width}\n" for i, width in widths)

    yield "BOUNDS\n"
    for column, lower, upper in _bounded_columns(model):
        if lower == upper:
            yield f" FX bound {column} {lower}\n"
        elif lower == "-inf":
            yield f" {'FR' if upper == 'inf' else 'MI'} bound {column}\n"
        elif lower != "0":
            yield f" LO bound {column} {lower}\n"
        if upper not in (lower, "inf"):
            yield f" UP bound {column} {upper}\n"
    # Readers differ on an integer without an upper bound: some take it for 0 or 1.
    unlimited = (model.upper == np.inf) & (model.lower > -np.inf)
    yield from (f" PL bound {model.columns[j]}\n" for j in sorted(integers) if unlimited[j])
    yield "QUADOBJ\n" * bool(objective.squares)
    yield from (f" {i} {j} {value}\n" for i, j, value in _upper_triangle(model, 1.0))
    yield "ENDATA\n"


def _upper_triangle(model: GeneralLP, beside_diagonal: float) -> Iterator[tuple[str, str, str]]:
    """Of the stated Q, with the entries beside its diagonal multiplied by that."""
    if squares := model.stated_objective.squares:
        Q = sparse.triu(squares.matrix(), format="csr").tocoo()
        values = _texts(np.where(Q.row == Q.col, 1.0, beside_diagonal) * Q.data)
        for i, j, value in zip(Q.row.tolist(), Q.col.tolist(), values, strict=True):
            yield model.columns[i], model.columns[j], value


def _lp_lines(model: GeneralLP) -> Iterator[str]:
    def terms(values: Floats, columns: Iterable[int]) -> list[str]:
        signed = (text if text[0] == "-" else "+" + text for text in _texts(values))
        return [f"  {text} {model.columns[j]}\n" for text, j in zip(signed, columns, strict=True)]

    # The objective names every column, which keeps their order and those that are in no row.
    yield f"{'maximize' if model.maximize else 'minimize'}\n obj:\n"
    objective = model.stated_objective.expanded()
    yield from terms(objective.linear, range(len(model.columns)))
    yield "  + [\n" * bool(objective.squares)
    for first, second, value in _upper_triangle(model, 2.0):
        product = f"{first} ^ 2" if first == second else f"{first} * {second}"
        yield f"  {'+' * (value[0] != '-')}{value} {product}\n"
    yield "  ] / 2\n" * bool(objective.squares)
    yield f"  {objective.constant:+}\n" * bool(objective.constant) + "subject to\n"
    A = model.A.tocsr()
    entries, start = terms(A.data, A.indices.tolist()), A.indptr.tolist()
    sides = zip(model.rows, _texts(model.row_lower), _texts(model.row_upper), strict=True)
    for i, (row, lower, upper) in enumerate(sides):
        yield f" {row}:\n" + (
            "".join(entries[start[i] : start[i + 1]]) or f"  0 {model.columns[0]}\n"
        )
        if upper == "inf":
            yield f"  >= {'-1e30' if lower == '-inf' else lower}\n"
        else:
            yield f"  {'=' if lower == upper else '<='} {upper}\n"
    yield "bounds\n"
    for column, lower, upper in _bounded_columns(model):
        yield f" {lower} <= {column} <= {'+inf' if upper == 'inf' else upper}\n"
    yield "general\n" * bool(len(model.integers))
    yield from (f" {model.columns[j]}\n" for j in model.integers.tolist())
    yield "end\n"


def _bounded_columns(model: GeneralLP) -> Iterator[tuple[str, str, str]]:
    unusual = np.flatnonzero((model.lower != 0) | (model.upper != np.inf))
    names = (model.columns[int(j)] for j in unusual)
    return zip(names, _texts(model.lower[unusual]), _texts(model.upper[unusual]), strict=True)


def as_general(problem: DynamicLP) -> GeneralLP:
    """The same program with a name for each row and column: `stock_3` is stock after stage 3.

    Exclusions become rows with binaries.
    """
    form = problem.row_form()

    def numbered(own: tuple[str, ...], extras: tuple[Extra, ...]) -> tuple[str, ...]:
        names = [f"{name}_{t + 1}" for t in range(problem.horizon) for name in own]
        for extra in extras:
            names += (
                [f"{extra.key}_{k + 1}" for k in range(extra.count)]
                if extra.listed
                else [extra.key]
            )
        return tuple(names)

    columns = numbered((*problem.controls, *problem.states), problem.extra_columns)
    dynamics = (f"next_{name}" for name in problem.states)
    rows = numbered((*problem.constraints, *dynamics), problem.extra_rows)
    lp = GeneralLP.naming(form.lp, problem.name, columns, rows, problem.maximize)
    return _with_binaries(problem, lp, form.discrete(problem.discrete).groups, form.kept)


def _whole_tree(problem: UncertainLP) -> GeneralLP:
    require_tree_fits(problem, "Use a shorter --horizon")
    tree = TreeLP.of(problem)
    return _with_binaries(tree, tree.with_names(), tree.discrete.groups, np.arange(tree.width))


def _with_binaries(problem: Problem, named: GeneralLP, groups: Ints, places: Ints) -> GeneralLP:
    """`places` are where the problem has the columns of `named`."""
    lp = named.with_whole_bounds()
    limits = member_limits(lp, groups)
    with asking_for_max(problem):
        require_limits(limits, places[groups])
    binaries, links = switch_names(groups, named.columns)
    columns, rows = (*named.columns, *binaries), (*named.rows, *links)
    return GeneralLP.naming(
        with_switches(lp, groups, limits), named.name, columns, rows, named.maximize
    )


def _portable(names: Iterable[str]) -> tuple[str, ...]:
    """Distinct ASCII names that every reader takes for names."""
    taken: dict[str, int] = {}
    for name in names:
        letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
        stem = re.sub(r"[^A-Za-z0-9_.()#]", "_", letters)[-200:]
        name = stem = "_" + stem if _MISREAD.match(stem) else stem
        while name in taken:
            taken[stem] += 1
            name = f"{stem}#{taken[stem]}"
        taken[name] = 1
    return tuple(taken)
