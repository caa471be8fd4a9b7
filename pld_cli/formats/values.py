"""Numbers, vectors and matrices of a problem file, constant or changing with time."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from ..model.arrays import INFINITE_BOUND, Floats, over_time
from ..model.limits import MAX_STORED_ENTRIES, require_at_most
from .csv_series import CsvFile
from .yaml_tree import Node

_SERIES_KINDS = ("stages", "cycle", "csv")
_CSV_KEYS = ("csv", "column", "scale", "decimal")
_DECIMAL_MARKS = {".": ".", ",": ",", "point": ".", "comma": ","}


class Values:
    """Reads each value as a cycle: an array whose first axis repeats over the horizon."""

    def __init__(self, folder: Path, horizon: int) -> None:
        self.folder, self.horizon = folder, horizon
        self._files: dict[Path, CsvFile] = {}

    def cycle(self, node: Node, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        if isinstance(node.value, dict):
            return self._series(node, shape, infinite)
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

    def labels(self, node: Node) -> tuple[str, ...]:
        """A text for each stage."""
        if isinstance(node.value, dict) and _kind(node) == "csv":
            keys = node.mapping(("csv", "column"), required=("column",))
            with node.blamed():
                return tuple(self._file(keys["csv"]).labels(keys["column"].text(), self.horizon))
        texts = [item.text() for item in self._listed(node)]
        return tuple(texts[t % len(texts)] for t in range(self.horizon))

    def _series(self, node: Node, shape: tuple[int, ...], infinite: bool) -> Floats:
        if _kind(node) != "csv":
            items = self._listed(node)
            with node.blamed():
                require_at_most(
                    len(items) * math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries"
                )
            rows = [_numbers(item, shape, infinite) for item in items]
            return np.array(rows, dtype=np.float64).reshape(len(rows), *shape)[: self.horizon]
        if len(shape) == 2 and shape != (1, 1):
            raise node.error("a `csv` series stands for one entry; put it inside the matrix")
        keys = node.mapping(_CSV_KEYS, required=("column",))
        decimal = (
            _DECIMAL_MARKS[keys["decimal"].choice(_DECIMAL_MARKS)] if "decimal" in keys else None
        )
        scale = _numbers(keys["scale"], (), False) if "scale" in keys else 1.0
        with node.blamed(), np.errstate(all="ignore"):
            file = self._file(keys["csv"])
            values = scale * file.numbers(keys["column"].text(), self.horizon, decimal, infinite)
        if np.isnan(values).any() or not (infinite or (np.abs(values) < INFINITE_BOUND).all()):
            raise node.error("the scaled series is not finite")
        return np.broadcast_to(values.reshape(-1, *[1] * len(shape)), (self.horizon, *shape))

    def _listed(self, node: Node) -> list[Node]:
        """The entries of a `stages` or `cycle` series."""
        kind = _kind(node) if isinstance(node.value, dict) else "stages"
        listed = node.mapping((kind,))[kind] if isinstance(node.value, dict) else node
        if not isinstance(listed.value, list) or not listed.value:
            raise listed.expected(
                "a list with one entry for each stage" if kind == "stages" else "a list"
            )
        if kind == "stages" and len(listed.value) != self.horizon:
            raise listed.expected(f"{self.horizon} entries, one for each stage")
        return listed.value

    def _file(self, node: Node) -> CsvFile:
        path = self.folder / node.text().replace("\\", "/")
        if path not in self._files:
            self._files[path] = CsvFile(path)
        return self._files[path]


def _kind(node: Node) -> str:
    kinds = [key for key in node.mapping({*_SERIES_KINDS, *_CSV_KEYS}) if key in _SERIES_KINDS]
    if len(kinds) != 1:
        raise node.error("expected exactly one of `stages`, `cycle` and `csv`")
    return kinds[0]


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
