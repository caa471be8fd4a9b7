"""An SMPS problem: a core file in MPS, with a time file and a stoch file beside it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...base.arrays import Floats, Ints, are_crossed, first_true
from ...base.errors import InputError, shortened
from ...lp.draws import Draws
from ...lp.names import Label
from ...lp.random_lp import LIMITS, Items, Part, RandomLP, TermPlaces, Varying, after_draws
from ...model.dynamic_data import BoundsError
from ...model.general import GeneralLP
from ...model.uncertain import UncertainLP
from ..files import readable
from .smps_stoch import Element, RandomElements, StochReader
from .smps_time import Periods

if TYPE_CHECKING:
    from .mps_reader import SmpsCore

_SUFFIXES = {"core": (".cor", ".core"), "time": (".tim", ".time"), "stoch": (".sto", ".stoch")}


def _stem_and_suffix(path: Path) -> tuple[str, str]:
    plain = Path(path.stem if path.suffix.lower() == ".gz" else path.name)
    return plain.stem, plain.suffix.lower()


def is_smps(path: Path) -> bool:
    return any(_stem_and_suffix(path)[1] in own for own in _SUFFIXES.values())


def _beside(path: Path, kind: str) -> Path:
    stem, suffix = _stem_and_suffix(path)
    if suffix in _SUFFIXES[kind]:
        return path
    names = [(stem.casefold(), own) for own in _SUFFIXES[kind]]
    found = sorted(
        other
        for other in path.parent.iterdir()
        if (_stem_and_suffix(other)[0].casefold(), _stem_and_suffix(other)[1]) in names
    )
    if len(found) != 1:
        cause = f"both {found[0].name} and {found[1].name} could be its" if found else "it has no"
        hint = "Keep one" if found else f"Expected {stem}{_SUFFIXES[kind][0]} beside it"
        raise InputError(f"{path}: {cause} {kind} file. {hint}")
    return found[0]


def read_smps(path: Path, relax: bool, expected: bool) -> UncertainLP | GeneralLP:
    from .mps_reader import read_core  # it loads kernels

    core_file, time_file, stoch_file = (_beside(path, kind) for kind in _SUFFIXES)
    core = read_core(core_file, readable(_stem_and_suffix(path)[0]))
    if not core.model.columns:
        raise InputError(f"{core_file}: the model has no variables")
    if core.model.squared:
        raise InputError(f"{core_file}: SMPS is for linear programs, but {core.model.squared}")
    core = core._replace(model=core.model.relaxed()) if relax else core
    model, periods = core.model, Periods(time_file, core)
    lp = _random_lp(core, periods, list(StochReader(stoch_file, core, periods).random_elements()))
    for (lower, upper), items in zip(LIMITS, (lp.columns, lp.rows), strict=True):
        low, high = lp.certain[lower], lp.certain[upper]
        if (k := first_true(are_crossed(low, high))) is not None:
            name = shortened(items.labels[k].name)
            raise InputError(f"{path}: `{name}` has min {low[k]:g} and max {high[k]:g}")
    try:
        problem = UncertainLP.of_periods(model, lp)
    except BoundsError as error:
        raise InputError(f"{stoch_file}: {error.without_keys}") from None
    if not expected:
        return problem
    means = replace(lp.lp(lp.means()), integers=model.integers)
    return GeneralLP.naming(means, model.name, model.columns, model.rows, model.maximize)


def _random_lp(core: "SmpsCore", periods: Periods, found: list[RandomElements]) -> RandomLP:
    model, A = core.model, core.model.A.tocoo()
    order = np.argsort([own.draw.stage for own in found], kind="stable").tolist()
    entries = [e for own in found for e in own.elements if e.kind == "entry"]
    row = np.append(A.row, [e.row for e in entries]).astype(np.int64)
    column = np.append(A.col, [e.column for e in entries]).astype(np.int64)
    keys, terms = row * model.width + column, {e: A.nnz + k for k, e in enumerate(entries)}
    values = np.append(A.data * ~np.isin(keys[: A.nnz], keys[A.nnz :]), np.zeros(len(entries)))
    constant, cost = model.objective.parts()
    numbers = values, cost, model.lower, model.upper, model.row_lower, model.row_upper
    certain = {part: own.copy() for part, own in zip(Part, numbers, strict=True)}

    draws, varying = [], []
    for number, k in enumerate(order):
        draw, elements, table = found[k]
        draws.append(
            draw._replace(follows=order.index(draw.follows)) if draw.follows >= 0 else draw
        )
        by_part: dict[Part, dict[int, Floats]] = {}
        for element, own in zip(elements, table.T, strict=True):
            for part, place, own_numbers in _as_parts(core, element, own, terms):
                by_part.setdefault(part, {})[place] = own_numbers
                certain[part][place] = part.neutral
        for part, given in by_part.items():
            varying.append(
                Varying(part, np.array([*given]), (number,), np.array([*given.values()]).T)
            )

    def items(kind: str, names: Sequence[str], stage: Ints) -> Items:
        return Items([Label(kind, name) for name in names], stage, after_draws(stage))

    return RandomLP(
        draws=Draws(tuple(draws), len(periods.names)),
        columns=items("column", model.columns, periods.of_column),
        rows=items("constraint", model.rows, periods.of_row),
        terms=TermPlaces(row, column, after_draws(periods.of_row[row])),
        certain=certain,
        varying=tuple(varying),
        constant=constant,
        discrete=model.discrete,
    )


def _as_parts(
    core: "SmpsCore", element: Element, values: Floats, terms: dict[Element, int]
) -> list[tuple[Part, int, Floats]]:
    kind, i, j = element
    if kind == "entry":
        return [(Part.TERM, terms[element], values)]
    if kind == "cost":
        return [(Part.COST, j, core.model.sign * values)]
    if kind != "rhs":
        return [(Part.LOWER if kind == "lower" else Part.UPPER, j, values)]
    # A range keeps its width.
    sides = {Part.ROW_LOWER: core.model.row_lower[i], Part.ROW_UPPER: core.model.row_upper[i]}
    return [
        (part, i, values + (0.0 if side == core.rhs[i] else side - core.rhs[i]))
        for part, side in sides.items()
        if np.isfinite(side) or side == core.rhs[i]
    ]
