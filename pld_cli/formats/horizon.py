"""The plan's stages: their labels, and their number where the file does not say it."""

from collections.abc import Iterator

import numpy as np

from ..model.limits import MAX_HORIZON, require_at_most
from .series.library import Library
from .series.matching import seconds
from .series.request import DATE_KEYS, LABEL_KEYS, Request, date_order, read_request, time_zone
from .series.timeline import Timeline, runs_backwards
from .values import is_series, listed_entries, series_kind
from .yaml_tree import Node


def library_for(root: Node, named_sections: bool) -> Library:
    """With its horizon and timeline set. In `named_sections`, the keys are the user's names."""
    keys, library = root.mapping(), Library()
    sections = [node for key, node in keys.items() if key not in ("time", "sets")]
    if named_sections:
        sections = [
            entry
            for node in sections
            if isinstance(node.value, dict)
            for entry in node.value.values()
        ]
    series = [found for node in sections for found in _series_in(root, node, None)]
    if "horizon" in keys:
        library.horizon = keys["horizon"].whole(1)
        with keys["horizon"].blamed():
            require_at_most(library.horizon, MAX_HORIZON, "stages")

    time = keys.get("time")
    repeats = time is not None and isinstance(time.value, dict) and "cycle" in time.value
    if time and not repeats:
        library.timeline = _timeline(time, library, series)
        library.horizon = len(library.timeline.labels)
    library.horizon = library.horizon or _length_of_series(root, library, series)
    with root.blamed():
        require_at_most(library.horizon, MAX_HORIZON, "stages")
    if time and repeats:
        library.timeline = _timeline(time, library, series)
    return library


def _series_in(root: Node, node: Node, member: str | None) -> Iterator[tuple[Node, str | None]]:
    """Each with the first member of the sets that it is over, which names its first column."""
    if isinstance(node.value, dict) and "over" in node.value:
        sets = root.mapping()["sets"].mapping() if "sets" in root.mapping() else {}
        lists = [
            sets[item.text()].items() for item in node.value["over"].items() if item.text() in sets
        ]
        member = ".".join(members[0].text() for members in lists if members) or None
    if isinstance(node.value, dict) and is_series(node.value):
        yield node, member
    elif not isinstance(node.value, str):
        for child in node.value.values() if isinstance(node.value, dict) else node.value:
            if not isinstance(child.value, str):
                yield from _series_in(root, child, member)


def _by_position(node: Node, member: str | None) -> Request | None:
    """The request for a file's series, if its rows are the stages."""
    keys = node.mapping()
    if ("csv" not in keys and "file" not in keys) or "time" in keys:
        return None
    request = read_request(node, member)
    return None if request.repeat else request


def _length_of_series(root: Node, library: Library, series: list[tuple[Node, str | None]]) -> int:
    """Of the first that has one. The others are then held to it."""
    for node, member in series:
        if "stages" in node.mapping():
            return len(listed_entries(node.mapping()["stages"], "stages", None))
        if request := _by_position(node, member):
            with node.blamed():
                return max(1, library.length(request))
    raise root.error(
        "the key `horizon` is required, "
        "since neither `time` nor a series gives the number of stages"
    )


def _timeline(node: Node, library: Library, series: list[tuple[Node, str | None]]) -> Timeline:
    keys = node.value if isinstance(node.value, dict) else {}
    kind = (
        series_kind(node, (*LABEL_KEYS, *DATE_KEYS, "sort"))
        if isinstance(node.value, dict)
        else "stages"
    )
    order, zone = date_order(keys), time_zone(keys)
    if kind in ("stages", "cycle"):
        listed = node.mapping((kind, *DATE_KEYS))[kind] if keys else node
        texts = [item.text() for item in listed_entries(listed, kind, library.horizon)]
        timeline = Timeline(
            tuple(texts[t % len(texts)] for t in range(library.horizon or len(texts))), order, zone
        )
        advice = "Reverse the list, and the series with it"
    else:
        requests = (_by_position(*found) for found in series if "missing" in found[0].mapping())
        skipping = [request for request in requests if request and request.missing == "skip"]
        with node.blamed():
            table, rows, texts = library.labels(read_request(node), skipping)
            timeline = Timeline(tuple(texts), order, zone, table)
            if "sort" in keys and keys["sort"].flag():
                timeline = _sorted(timeline, rows)
        advice = "Add `sort: true` to `time`"
    if kind != "cycle" and runs_backwards(timeline.labels, order):
        library.say(
            str(
                node.error(
                    f"the plan's dates run backwards, so its first stage is the latest. {advice}."
                )
            )
        )
    return timeline


def _sorted(timeline: Timeline, rows: np.ndarray) -> Timeline:
    """The series of the same table follow."""
    dates = timeline.dates
    clock = seconds(dates, as_written=dates[0].tzinfo is None)
    # An hour that comes twice keeps its place only if a backward list is turned round whole.
    is_backward = (np.diff(clock) < 0).sum() >= (len(clock) - 1) * 0.9
    order = np.arange(len(clock))[:: -1 if is_backward else 1]
    if not (np.diff(clock[order]) > -3600).all():
        order = np.argsort(clock, kind="stable")
    labels = tuple(timeline.labels[k] for k in order)
    return Timeline(labels, timeline.order, timeline.zone, timeline.table, rows[order])
