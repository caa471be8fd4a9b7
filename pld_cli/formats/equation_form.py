"""The problem file's equation form."""

from typing import Any

import numpy as np

from ..model.arrays import INFINITE_BOUND, Floats, over_time
from ..model.build import assemble
from ..model.dynamic import BoundsError, DynamicLP
from ..model.limits import MAX_STORED_ENTRIES, require_at_most, require_model_fits
from .expressions import NAME, Linear, Parser
from .values import Values
from .yaml_tree import Node

KEYS = ("data", "states", "controls", "constraints")
# A variable's key: the matrix form's key, and the default.
STATE_KEYS = {
    "initial": ("x0", 0.0),
    "min": ("x_min", 0.0),
    "max": ("x_max", np.inf),
    "final_min": ("x_final_min", -np.inf),
    "final_max": ("x_final_max", np.inf),
    "cost": ("c", 0.0),
}
CONTROL_KEYS = {"min": ("u_min", 0.0), "max": ("u_max", np.inf), "cost": ("d", 0.0)}


def read_equation_form(root: Node, values: Values, **header: Any) -> DynamicLP:
    keys = root.mapping()
    data, states, controls, constraints = (
        keys[key].mapping() if key in keys else {} for key in KEYS
    )
    with keys["horizon"].blamed():
        require_model_fits(values.horizon, len(states), len(controls), len(constraints))
    reader = _Reader(values)
    for name, node in (*states.items(), *controls.items()):
        reader.declare(name, node, Linear(np.zeros(1), {name: np.ones(1)}))
    for name, node in data.items():
        reader.declare(name, node, Linear(reader.datum(node, infinite=True)))

    arrays = reader.properties(states, STATE_KEYS, ("next",)) | reader.properties(
        controls, CONTROL_KEYS
    )
    dynamics = [reader.next_state(node.mapping()["next"]) for node in states.values()]
    relations = [reader.relation(node) for node in constraints.values()]
    with root.blamed():
        arrays["e"] = reader.vector([row.constant for row in dynamics])
        arrays["f_min"] = reader.vector([low for _, low, _ in relations])
        arrays["f_max"] = reader.vector([high for _, _, high in relations])
        for key, variables in (("A", states), ("B", controls)):
            arrays[key] = reader.matrix([row.terms for row in dynamics], list(variables))
        for key, variables in (("C", states), ("D", controls)):
            arrays[key] = reader.matrix([row[0] for row in relations], list(variables))
        names = {
            "states": tuple(states),
            "controls": tuple(controls),
            "constraints": tuple(constraints),
        }
        try:
            return assemble(arrays, **names, **header)
        except BoundsError as error:
            owners = constraints if error.keys[0] == "f_min" else states | controls
            raise owners[error.name].error(error.without_keys) from None


class _Reader:
    def __init__(self, values: Values) -> None:
        self.values, self.stored, self.entries = values, 0, 0
        self.names: dict[str, Linear] = {}

    def declare(self, name: str, node: Node, meaning: Linear) -> None:
        if not (NAME.fullmatch(name) or (name.isascii() and name.isdigit())):
            raise node.error(
                "a name is made of letters, digits and `_`, so that expressions can use it"
            )
        if name in self.names:
            raise node.error(f"the name `{name}` is already a state or a control")
        self.stored += len(meaning.constant)
        with node.blamed():
            require_at_most(self.stored, MAX_STORED_ENTRIES, "numbers of data")
        self.names[name] = meaning

    def _parser(self, node: Node) -> Parser:
        if not isinstance(node.value, str) or not node.value.strip():
            raise node.expected("an expression")
        return Parser(node.value, self.names, self.values.horizon, self.entries)

    def datum(self, node: Node, infinite: bool) -> Floats:
        """A number, a series, or an expression of data."""
        if not isinstance(node.value, str):
            return self.values.cycle(node, (), infinite)
        with node.blamed():
            value = self._parser(node).expression()
        if value.terms:
            raise node.error(
                f"only numbers and `data` may appear here, not `{next(iter(value.terms))}`"
            )
        _require_finite(node, [] if infinite else [value.constant])
        return value.constant

    def next_state(self, node: Node) -> Linear:
        with node.blamed():
            value = self._parser(node).expression()
        _require_finite(node, [value.constant, *value.terms.values()])
        self.entries += sum(map(len, value.terms.values()))
        return value

    def relation(self, node: Node) -> tuple[dict[str, Floats], Floats, Floats]:
        with node.blamed():
            terms, low, high = self._parser(node).relation()
        if not terms:
            raise node.error("the constraint has no state or control in it")
        _require_finite(node, list(terms.values()))
        self.entries += sum(map(len, terms.values()))
        return terms, low, high

    def properties(
        self,
        variables: dict[str, Node],
        keys: dict[str, tuple[str, float]],
        required: tuple[str, ...] = (),
    ) -> dict[str, Floats]:
        given = [node.mapping((*keys, *required), required) for node in variables.values()]
        arrays = {}
        for key, (target, default) in keys.items():
            infinite = key not in ("initial", "cost")
            cycle = self.vector(
                [
                    self.datum(own[key], infinite) if key in own else np.array([default])
                    for own in given
                ]
            )
            at_the_end = cycle[(self.values.horizon - 1) % len(cycle)]
            arrays[target] = (
                cycle[0] if key == "initial" else at_the_end if "final" in key else cycle
            )
        return arrays

    def vector(self, entries: list[Floats]) -> Floats:
        period = self.values.common_period(*entries)
        return np.array([over_time(entry, period) for entry in entries]).reshape(-1, period).T

    def matrix(self, rows: list[dict[str, Floats]], variables: list[str]) -> Floats:
        place = {name: j for j, name in enumerate(variables)}
        entries = {
            (i, place[name]): cycle
            for i, row in enumerate(rows)
            for name, cycle in row.items()
            if name in place
        }
        period = self.values.common_period(*entries.values())
        require_at_most(period * len(rows) * len(place), MAX_STORED_ENTRIES, "time-varying entries")
        matrix = np.zeros((period, len(rows), len(place)))
        for (i, j), cycle in entries.items():
            matrix[:, i, j] = over_time(cycle, period)
        return matrix


def _require_finite(node: Node, cycles: list[Floats]) -> None:
    if any((np.abs(cycle) >= INFINITE_BOUND).any() for cycle in cycles):
        raise node.error("only bounds may be infinite")
