"""Numbers, vectors and matrices of a problem file, constant or changing with time."""

import math
from collections.abc import Callable, Collection, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import INFINITE_BOUND, Floats, common_period, over_time
from ..base.errors import counted
from ..base.limits import MAX_STORED_ENTRIES, require_at_most
from .grids import MembersBySet
from .history.archive import Archive
from .member_tables import Requests, read_table
from .members import require_no_key_column
from .series.library import Library
from .series.outside import Always, Beyond, Listed
from .series.request import FILE_KEYS, read_request
from .yaml_tree import Node

SERIES_KINDS = ("stages", "cycle", "csv", "file")
_OUTSIDE_KEYS = ("earlier", "later")
Read = TypeVar("Read")


@dataclass(frozen=True)
class Stagewise:
    values: Floats
    repeats: bool
    beyond: Beyond | None = None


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
        raise node.expected(
            f"{horizon} {'entry' if horizon == 1 else 'entries'}, one for each stage"
        )
    return node.value


class Values:
    """Reads each value as a cycle: an array whose first axis repeats over the horizon."""

    def __init__(self, library: Library) -> None:
        assert library.horizon
        self.library, self.horizon = library, library.horizon
        # Both by the identity of a series' mapping.
        self.infinite_cells: dict[int, str] = {}
        self._from_files: dict[int, Callable[[], dict[str, Any]]] = {}
        self._read: dict[Hashable, Any] = {}

    def once(self, node: Node, read: Callable[[], Read], *how: Hashable) -> Read:
        """So that the equations can be worked out again without any file."""
        if (key := (id(node), *how)) not in self._read:
            self._read[key] = read()
        return self._read[key]

    def cycle(self, node: Node, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        if isinstance(node.value, dict):
            return self._series(node, shape, infinite, ()).values[: self.horizon]
        if not _holds_series(node):
            return self.constant(node, shape, infinite)[None]
        parts = [self.cycle(item, shape[1:], infinite) for item in _entries(node, shape)]
        period = common_period(self.horizon, parts)
        with node.blamed():
            require_at_most(period * math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries")
        return np.stack([over_time(part, period) for part in parts], axis=1)

    def constant(self, node: Node, shape: tuple[int, ...], infinite: bool = False) -> Floats:
        return np.array(_numbers(node, shape, infinite), dtype=np.float64).reshape(shape)

    def series(self, node: Node, shape: tuple[int, ...], other_keys: Collection[str]) -> Stagewise:
        """A cycle is whole, even if the plan is shorter."""
        if not isinstance(node.value, dict):
            return Stagewise(self.cycle(node, shape, infinite=True), repeats=True)
        if "stages" not in node.value or shape:
            return self._series(node, shape, True, other_keys)
        values = self._series(node, (), True, (*other_keys, *_OUTSIDE_KEYS)).values
        earlier, later = (
            np.array(
                [item.number() for item in node.value[key].items()] if key in node.value else []
            )
            for key in _OUTSIDE_KEYS
        )
        beyond = Beyond([Listed(earlier, later, self.horizon)], self.horizon)
        return Stagewise(values, repeats=False, beyond=beyond)

    def for_members(self, node: Node, sets: MembersBySet, other_keys: Collection[str]) -> Stagewise:
        series_kind(node, (*FILE_KEYS, "by", *other_keys))
        shape, self.library.infinite_cell = tuple(map(len, sets.values())), None
        found = read_table(self.library, node, sets)
        if isinstance(found, list):
            return self._from_file(node, found, shape, True)
        table = self._scaled(node, found, True).reshape(shape)
        self._from_files[id(node.value)] = lambda: {"values": table}
        return Stagewise(table[None], repeats=True)

    def recorded(
        self, node: Node, sets: MembersBySet, archive: Archive, other_keys: Collection[str]
    ) -> Stagewise:
        """From dated series: for each member of these sets, and then for each year."""
        series_kind(node, (*FILE_KEYS, "by", *other_keys))
        found = read_table(self.library, node, sets) if sets else [read_request(node)]
        assert isinstance(found, list)
        shape = (self.horizon + 1, len(found), len(archive.members))
        with node.blamed():
            require_at_most(math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries")
            table = np.full(shape, next(filter(None, found)).filler)
            for k, request in enumerate(found):
                table[:, k] = archive.series(request) if request else table[:, k]
        table = self._scaled(node, table, False).reshape(shape[0], *map(len, sets.values()), -1)
        before = [Always(number) for number in table[0].ravel().tolist()]
        return Stagewise(table[1:], repeats=False, beyond=Beyond(before, self.horizon))

    def require_no_key_column(self, node: Node, sets: Mapping[str, Collection[str]]) -> None:
        series_kind(node, (*FILE_KEYS, "over", "before"))
        with node.blamed():
            require_no_key_column(self.library, read_request(node), sets)

    def _series(
        self, node: Node, shape: tuple[int, ...], infinite: bool, other_keys: Collection[str]
    ) -> Stagewise:
        kind = series_kind(node, (*FILE_KEYS, *other_keys))
        if kind in ("stages", "cycle"):
            items = listed_entries(node.mapping((kind, *other_keys))[kind], kind, self.horizon)
            with node.blamed():
                require_at_most(
                    len(items) * math.prod(shape), MAX_STORED_ENTRIES, "time-varying entries"
                )
            rows = [_numbers(item, shape, infinite) for item in items]
            values = np.array(rows, dtype=np.float64).reshape(len(rows), *shape)
            return Stagewise(values, repeats=kind == "cycle")
        if len(shape) == 2 and shape != (1, 1):
            raise node.error(f"a `{kind}` series stands for one entry; put it inside the matrix")
        self.library.infinite_cell = None
        read = self._from_file(node, [read_request(node)], (), infinite)
        values = read.values.reshape(-1, *[1] * len(shape))
        return replace(read, values=np.broadcast_to(values, (len(values), *shape)))

    def _from_file(
        self, node: Node, requests: Requests, shape: tuple[int, ...], infinite: bool
    ) -> Stagewise:
        first = next(filter(None, requests))
        with node.blamed():
            require_at_most(
                self.horizon * len(requests), MAX_STORED_ENTRIES, "time-varying entries"
            )
            read = {k: self.library.numbers(own, infinite) for k, own in enumerate(requests) if own}
        lengths = {len(cycle) for cycle, _ in read.values()}
        length = lengths.pop() if len(lengths) == 1 else self.horizon
        table = np.full((length, len(requests)), first.filler)
        for k, (cycle, _) in read.items():
            table[:, k] = over_time(cycle, length)
        table, repeats = self._scaled(node, table, infinite), first.repeat and not first.time
        remark = "" if first.time else "before the plan is read from what `rows` leaves out"
        outsides = [read[k][1] if k in read else Always(first.filler) for k in range(len(requests))]
        beyond = Beyond(outsides, self.horizon, _scale(node), remark)

        def written() -> dict[str, Any]:
            each = np.empty(len(requests), dtype=object)
            for k, cycle in enumerate(table.T):
                each[k] = {"cycle": cycle} if repeats else {"stages": cycle} | beyond.written(k)
            return {"values": each.reshape(shape).tolist()} if shape else each[0]

        self._from_files[id(node.value)] = written
        return Stagewise(table.reshape(length, *shape), repeats, beyond)

    def _scaled(self, node: Node, values: Floats, infinite: bool) -> Floats:
        with np.errstate(all="ignore"):
            values = values * _scale(node)
        if np.isnan(values).any() or not (infinite or (np.abs(values) < INFINITE_BOUND).all()):
            raise node.error("the scaled series is not finite")
        if self.library.infinite_cell:
            self.infinite_cells[id(node.value)] = self.library.infinite_cell
        return values

    def document(self, node: Node) -> Any:
        """The file as plain Python, with the numbers of each series that came from another file."""
        if isinstance(node.value, list):
            return [self.document(item) for item in node.value]
        if isinstance(node.value, str):
            return node.value
        read = self._from_files.get(id(node.value))
        kept = (key for key in node.value if read is None or key in ("over", "before"))
        return {key: self.document(node.value[key]) for key in kept} | (read() if read else {})


def _scale(node: Node) -> float:
    keys = node.mapping()
    return float(_numbers(keys["scale"], (), False)) if "scale" in keys else 1.0


def _holds_series(node: Node) -> bool:
    if isinstance(node.value, list):
        return any(map(_holds_series, node.value))
    return isinstance(node.value, dict)


def _entries(node: Node, shape: tuple[int, ...]) -> list[Node]:
    if shape and isinstance(node.value, list) and len(node.value) == shape[0]:
        return node.value
    if len(shape) == 2:
        raise node.expected(
            f"a {shape[0]}×{shape[1]} matrix, as a list of {counted(shape[0], 'row')}"
        )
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
