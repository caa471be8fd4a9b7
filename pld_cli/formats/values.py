"""Numbers, vectors and matrices of a problem file, constant or changing with time."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import INFINITE_BOUND, Floats, common_period, over_time
from ..base.limits import MAX_STORED_ENTRIES, require_at_most
from .members import of_member, one_number, require_no_key_column
from .series.library import Library
from .series.request import FILE_KEYS, Request, read_request
from .yaml_tree import Node

SERIES_KINDS = ("stages", "cycle", "csv", "file")
Read = TypeVar("Read")


def is_series(keys: Collection[str]) -> bool:
    return any(kind in keys for kind in SERIES_KINDS)


def series_kind(node: Node, known: Collection[str]) -> str:
    """`known` are the keys that it may have besides its kind."""
    kinds = [key for key in node.mapping({*SERIES_KINDS, *known}) if key in SERIES_KINDS]
    if len(kinds) != 1:
        raise node.error("expected exactly one of `stages`, `cycle`, `csv` and `file`")
    return kinds[0]


def listed_entries(node: Node, kind: str, horizon: int | None) -> list[Node]:
    if not isinstance(node.value, list) or not node.value:
        raise node.expected(
            "a list with one entry for each stage" if kind == "stages" else "a list"
        )
    if kind == "stages" and horizon not in (None, len(node.value)):
        raise node.expected(f"{horizon} entries, one for each stage")
    return node.value


class Values:
    """Reads each value as a cycle: an array whose first axis repeats over the horizon."""

    def __init__(self, library: Library) -> None:
        assert library.horizon
        self.library, self.horizon = library, library.horizon
        self._from_files: dict[int, Any] = {}  # by the identity of a series' mapping
        self._read: dict[Hashable, Any] = {}

    def once(self, node: Node, read: Callable[[], Read], *how: Hashable) -> Read:
        """So that the equations can be worked out again without any file."""
        if (key := (id(node), *how)) not in self._read:
            self._read[key] = read()
        return self._read[key]

    def cycle(self, node: Node, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        if isinstance(node.value, dict):
            return self._series(node, shape, infinite, ())[: self.horizon]
        if not _holds_series(node):
            return self.constant(node, shape, infinite)[None]
        parts = [self.cycle(item, shape[1:], infinite) for item in _entries(node, shape)]
        period = common_period(self.horizon, parts)
        with node.blamed():
            require_at_most(period * math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries")
        return np.stack([over_time(part, period) for part in parts], axis=1)

    def constant(self, node: Node, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        return np.array(_numbers(node, shape, infinite), dtype=np.float64).reshape(shape)

    def series(
        self, node: Node, shape: tuple[int, ...], other_keys: Collection[str]
    ) -> tuple[Floats, bool]:
        """Its values, and whether they repeat. A cycle is whole, even if the plan is shorter."""
        if not isinstance(node.value, dict):
            return self.cycle(node, shape, infinite=True), True
        return self._series(node, shape, True, other_keys), _repeats(node)

    def for_members(
        self,
        node: Node,
        members: list[tuple[str, ...]],
        shape: tuple[int, ...],
        other_keys: Collection[str],
    ) -> tuple[Floats, bool]:
        """From the file's column of each one's name, or from the rows that name it under `by`."""
        series_kind(node, (*FILE_KEYS, "by", *other_keys))
        keys = node.mapping()
        if "by" in keys:
            shared = read_request(node)
            requests = [of_member(shared, keys["by"], member) for member in members]
        else:
            requests = [read_request(node, ".".join(member)) for member in members]
        if "by" in keys and "time" not in keys:
            with node.blamed():
                numbers = np.array([one_number(self.library, request) for request in requests])
            table = self._scaled(node, numbers, True).reshape(shape)
            self._from_files[id(node.value)] = {"values": table}
            return table[None], True
        cycles = [self._from_file(node, request, True) for request in requests]
        length = max(map(len, cycles)) if len(set(map(len, cycles))) == 1 else self.horizon
        table = np.column_stack([over_time(cycle, length) for cycle in cycles])
        kind = "cycle" if _repeats(node) else "stages"
        self._from_files[id(node.value)] = {"values": _nested(table.T.reshape(*shape, -1), kind)}
        return table.reshape(len(table), *shape), _repeats(node)

    def require_no_key_column(self, node: Node, sets: Mapping[str, Collection[str]]) -> None:
        series_kind(node, (*FILE_KEYS, "over", "before"))
        with node.blamed():
            require_no_key_column(self.library, read_request(node), sets)

    def _series(
        self, node: Node, shape: tuple[int, ...], infinite: bool, other_keys: Collection[str]
    ) -> Floats:
        kind = series_kind(node, (*FILE_KEYS, *other_keys))
        if kind in ("stages", "cycle"):
            items = listed_entries(node.mapping((kind, *other_keys))[kind], kind, self.horizon)
            with node.blamed():
                require_at_most(
                    len(items) * math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries"
                )
            rows = [_numbers(item, shape, infinite) for item in items]
            return np.array(rows, dtype=np.float64).reshape(len(rows), *shape)
        if len(shape) == 2 and shape != (1, 1):
            raise node.error(f"a `{kind}` series stands for one entry; put it inside the matrix")
        values = self._from_file(node, read_request(node), infinite)
        self._from_files[id(node.value)] = {"cycle" if _repeats(node) else "stages": values}
        return np.broadcast_to(values.reshape(-1, *[1] * len(shape)), (len(values), *shape))

    def _from_file(self, node: Node, request: Request, infinite: bool) -> Floats:
        with node.blamed():
            return self._scaled(node, self.library.numbers(request, infinite)[0], infinite)

    def _scaled(self, node: Node, values: Floats, infinite: bool) -> Floats:
        keys = node.mapping()
        with np.errstate(all="ignore"):
            values = values * (_numbers(keys["scale"], (), False) if "scale" in keys else 1.0)
        if np.isnan(values).any() or not (infinite or (np.abs(values) < INFINITE_BOUND).all()):
            raise node.error("the scaled series is not finite")
        return values

    def document(self, node: Node) -> Any:
        """The file as plain Python, with the numbers of each series that came from another file."""
        if isinstance(node.value, list):
            return [self.document(item) for item in node.value]
        if isinstance(node.value, str):
            return node.value
        read = self._from_files.get(id(node.value))
        kept = (key for key in node.value if read is None or key in ("over", "before"))
        return {key: self.document(node.value[key]) for key in kept} | (read or {})


def _repeats(node: Node) -> bool:
    keys = node.mapping()
    return "cycle" in keys or ("repeat" in keys and keys["repeat"].flag() and "time" not in keys)


def _nested(series: Floats, kind: str) -> Any:
    return {kind: series} if series.ndim == 1 else [_nested(each, kind) for each in series]


def _holds_series(node: Node) -> bool:
    if isinstance(node.value, list):
        return any(map(_holds_series, node.value))
    return isinstance(node.value, dict)


def _entries(node: Node, shape: tuple[int, ...]) -> list[Node]:
    if shape and isinstance(node.value, list) and len(node.value) == shape[0]:
        return node.value
    if len(shape) == 2:
        raise node.expected(f"a {shape[0]}×{shape[1]} matrix, as a list of {shape[0]} rows")
    error = node.expected(f"a list of {shape[0]}" if shape else "a number")
    if isinstance(node.value, list) and len(node.value) > 1:
        error.args = (f"{error}. What changes with time is written {{stages: [...]}}",)
    raise error


def _numbers(node: Node, shape: tuple[int, ...], infinite: bool) -> Any:
    """A value that is the same in all stages, as nested lists."""
    if isinstance(node.value, dict):
        raise node.error("this value cannot change with time")
    if isinstance(node.value, list):
        if not node.value and 0 in shape:
            return np.zeros(shape)
        items = _entries(node, shape)
        if len(shape) == 2 and shape[1] != 1:
            for row in items:
                _entries(row, shape[1:])
        return [_numbers(item, shape[1:], infinite) for item in items]
    number = node.number()
    if abs(number) >= INFINITE_BOUND and not infinite:
        raise node.expected("a finite number")
    if len(shape) == 2 and shape != (1, 1) and number != 0:
        _entries(node, shape)
    return np.full(shape, number) if shape else number
