"""Working out again only those parts of a reading that some new numbers reach."""

from collections.abc import Collection
from typing import Any

from ...base.errors import InputError
from ...model.build import as_stored
from ...model.dynamic import DynamicLP
from .declared_data import Reading
from .reader import ARRAYS, EquationReader
from .variables import ASPECTS, Aspect, Properties


class Revision:
    """It takes the reader over, once that has read a certain problem.

    It refuses a change that reaches more than the costs, bounds and starts of states and controls.
    """

    def __init__(self, reader: EquationReader) -> None:
        self._reader, self._stored = reader, reader.algebra.stored
        self._lagged = {
            name for own in reader.cycles if own.variable.runs_off for name in own.names
        }

    def require_unlagged(self, states: Collection[str]) -> None:
        """Without `before`, a state's start also stands for its past."""
        for name in self._lagged.intersection(states):
            raise InputError(f"a lag of `{name}` reaches its start")

    def numbers(
        self, problem: DynamicLP, reading: Reading, names: Collection[str]
    ) -> dict[str, Any]:
        """The problem's fields that change with these data. After an error, this is of no use."""
        reader, (data, aspects) = self._reader, self._reached(names)
        reader.data.reading, reader.algebra.stored = reading, self._stored
        reader.scope.forget_lagged_names()
        users = reader.scope.users
        with reader.placing_errors():
            for name in data:
                used = (other for other in data if other != name)
                reader.data.revise(name, any(name in users.get(other, ()) for other in used))
            keys = set()
            for own, aspect in aspects:
                reader.cycles[own][k := ASPECTS.index(aspect)] = own.cycle(aspect)
                keys.add(ARRAYS[own.variable.kind][k])
            numbers: dict[str, Any] = {key: as_stored(key, reader.array(key)) for key in keys}
            inputs = reader.data.inputs_among(data)
            stale = {name for name in problem.inputs if name.partition(".")[0] in data}
            numbers["inputs"] = (
                problem.inputs | inputs if stale == inputs.keys() else reader.data.inputs()
            )
        return numbers | {"revenue_terms": tuple(reader.assembly.revenues.values())}

    def _reached(self, names: Collection[str]) -> tuple[list[str], list[tuple[Properties, Aspect]]]:
        """The data, in the order of the file, and the aspects of variables."""
        reader, reached, aspects = self._reader, set(names), set()
        if not reached <= reader.data.nodes.keys():
            raise InputError("there is no such datum")
        for name in (name for name in reader.data.nodes if name in reached):
            for user in reader.scope.users.get(name, ()):
                if isinstance(user, str):
                    reached.add(user)
                elif isinstance(user, tuple) and user[0].is_plain:
                    aspects.add(user)
                else:
                    raise InputError(f"`{name}` stands in more than plain costs and bounds")
        in_order = sorted(aspects, key=lambda user: (user[0].variable.slots.flat[0], user[1]))
        return [name for name in reader.data.nodes if name in reached], in_order
