"""The equation form as a whole: which readings of the file make up its problem."""

from dataclasses import replace
from typing import Any

from ...lp.random_lp import Repetition
from ...model.dynamic import DynamicLP
from ...model.uncertain import UncertainLP
from ..history.archive import has_history
from ..values import Values
from ..yaml_tree import Node
from .declared_data import Reading
from .endless import first_repeating
from .forecasts import Outlook
from .reader import KINDS, EquationReader
from .recorded import Chronicle
from .variables import Prices


def read_equation_form(
    root: Node, values: Values, reading: Reading, **header: Any
) -> DynamicLP | UncertainLP:
    return read_with_reader(root, values, reading, **header)[0]


def read_with_reader(
    root: Node, values: Values, reading: Reading, **header: Any
) -> tuple[DynamicLP | UncertainLP, EquationReader]:
    reader = _reader(root, values, reading, header)
    header |= {"integers": (), "exclusive": ()} if reading.relax else {}
    problem = reader.problem(header)
    needs_equations = not problem.fits_matrices or reader.sets.members or reader.discount
    if needs_equations and not reader.records.histories:
        document = reader.document()
        problem = replace(problem, document=_relaxed(document) if reading.relax else document)
    if reader.discount:
        return _endless(reader, reader.uncertain(problem), reader.discount, header), reader
    is_uncertain = reader.random and not reading.expected
    return reader.uncertain(problem) if is_uncertain else problem, reader


def _reader(
    root: Node, values: Values, reading: Reading, header: dict[str, Any], passes: int = 1
) -> EquationReader:
    prices, random = _prices(**header), root.mapping().get("random")

    def read_records() -> Chronicle:
        if not (random and any(map(has_history, random.mapping().values()))):
            return Chronicle({}, {})
        return EquationReader(root, values, prices, Reading(reading.changes), None).read_records()

    records = values.once(root, read_records)
    records = records.replayed(reading.replayed) if reading.replayed else records
    return EquationReader(root, values, prices, reading, records, passes)


def _endless(
    once: EquationReader, problem: UncertainLP, discount: float, header: dict[str, Any]
) -> UncertainLP:
    """With as many passes written out as its repeating stages have to do with."""
    length, reach = problem.horizon, once.algebra.reach + 1  # a state is that of the stage before
    with once.root.mapping()["endless"].blamed():
        first = first_repeating(list(problem.randomness.sets), length, reach)
    repetition, passes = Repetition(length, first, discount), 1 - (-(first + reach) // length)
    reader = _reader(once.root, once.values, once.reading, header, passes)
    longer = {"horizon": passes * length, "time": header["time"] and header["time"] * passes}
    unrolled = replace(reader.uncertain(reader.problem(header | longer)), endless=repetition)
    return replace(problem, endless=repetition, unrolled=unrolled)


def reader_of(
    root: Node, values: Values, reading: Reading, header: dict[str, Any], outlook: Outlook
) -> EquationReader:
    return _reader(root, values, replace(reading, outlook=outlook), header)


def _relaxed(document: dict[str, Any]) -> dict[str, Any]:
    document.pop("exclusive", None)
    for section in (document.get(f"{kind}s") for kind in KINDS):
        for keys in section.values() if isinstance(section, dict) else ():
            if isinstance(keys, dict):
                keys.pop("integer", None)
    return document


def _prices(maximize: bool, profit: bool, **_: Any) -> Prices:
    if profit:
        return Prices(cost=-1.0, revenue=1.0, maximize=True)
    return Prices(cost=1.0, revenue=None if maximize else -1.0, maximize=maximize)
