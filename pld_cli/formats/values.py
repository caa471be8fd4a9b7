"""Numbers, vectors and matrices of a problem file, constant or changing with time."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from ..model.arrays import INFINITE_BOUND, Floats, over_time
from ..model.limits import MAX_STORED_ENTRIES, require_at_most
from .series.library import Library
from .series.request import FILE_KEYS, read_request
from .yaml_tree import Node

SERIES_KINDS = ("stages", "cycle", "csv", "file")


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

    def cycle(
        self,
        node: Node,
        shape: tuple[int, ...],
        infinite: bool = False,
        other_keys: Collection[str] = (),
    ) -> Floats:
        if isinstance(node.value, dict):
            return self._series(node, shape, infinite, other_keys)
        if not _holds_series(node):
            return self.constant(node, shape, infinite)[None]
        parts = [self.cycle(item, shape[1:], infinite) for item in _entries(node, shape)]
        period = self.common_period(*parts)
        with node.blamed():
            require_at_most(period * math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries")
        return np.stack([over_time(part, period) for part in parts], axis=1)

    def constant(self, node: Node, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        return np.array(_numbers(node, shape, infinite), dtype=np.float64).reshape(shape)

    def common_period(self, *cycles: Floats) -> int:
        return min(self.horizon, math.lcm(*map(len, cycles)))

    def for_members(
        self, node: Node, members: list[str], shape: tuple[int, ...], other_keys: Collection[str]
    ) -> Floats:
        """A series for each member, from the file's column of its name."""
        series_kind(node, (*FILE_KEYS, *other_keys))
        table = self._side_by_side([self._from_file(node, member, True) for member in members])
        self._from_files[id(node.value)] = {
            "values": _nested(over_time(table, self.horizon).T.reshape(*shape, -1))
        }
        return table.reshape(len(table), *shape)

    def _side_by_side(self, cycles: list[Floats]) -> Floats:
        period = self.common_period(*cycles)
        return np.column_stack([over_time(cycle, period) for cycle in cycles])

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
            return np.array(rows, dtype=np.float64).reshape(len(rows), *shape)[: self.horizon]
        if len(shape) == 2 and shape != (1, 1):
            raise node.error(f"a `{kind}` series stands for one entry; put it inside the matrix")
        values = self._from_file(node, None, infinite)
        self._from_files[id(node.value)] = {
            "stages" if len(values) == self.horizon else "cycle": values
        }
        return np.broadcast_to(values.reshape(-1, *[1] * len(shape)), (len(values), *shape))

    def _from_file(self, node: Node, member: str | None, infinite: bool) -> Floats:
        keys = node.mapping()
        scale = _numbers(keys["scale"], (), False) if "scale" in keys else 1.0
        with node.blamed(), np.errstate(all="ignore"):
            values = scale * self.library.numbers(read_request(node, member), infinite)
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


def _nested(series: Floats) -> Any:
    return {"stages": series} if series.ndim == 1 else list(map(_nested, series))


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
