"""The plan's stages: their labels, and their number where the file does not say it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..base.limits import MAX_HORIZON, require_at_most
from .grids import MembersBySet
from .history.archive import has_history
from .member_tables import read_table
from .members import read_members, read_outcomes
from .series import regular
from .series.library import Library, PlanRows
from .series.request import (
    DATE_COLUMN_KEYS,
    DATE_KEYS,
    LABEL_KEYS,
    Request,
    names_its_column,
    read_dating,
    read_label_request,
    read_request,
)
from .series.timeline import Timeline
from .values import is_series, listed_entries, series_kind
from .yaml_tree import Node

_Series = list[tuple[Node, MembersBySet]]  # each with the sets that it is over


def library_for(root: Node, named_sections: bool) -> Library:
    """With its horizon and timeline set. In `named_sections`, the keys are the user's names."""
    keys, library = root.mapping(), Library()
    sections = [node for key, node in keys.items() if key not in ("time", "sets", "random")]
    if named_sections:
        sections = [
            entry
            for node in sections
            if isinstance(node.value, dict)
            for entry in node.value.values()
        ]
    sets = keys["sets"].mapping() if "sets" in keys and named_sections else {}
    members = {name: read_members(node, library) for name, node in sets.items()}
    random = keys["random"].mapping() if "random" in keys and named_sections else {}
    random = {name: node for name, node in random.items() if not has_history(node)}
    members |= {name: read_outcomes(node, library) for name, node in random.items()}
    series = [found for node in sections for found in _series_in(members, node, {})]
    series += [found for name in random for found in _series_of_set(members, name, random[name])]
    if "horizon" in keys:
        library.horizon = keys["horizon"].whole(1)
        with keys["horizon"].blamed():
            require_at_most(library.horizon, MAX_HORIZON, "stages")

    time = keys.get("time")
    given = time.value if time and isinstance(time.value, dict) else {}
    steps = regular.Regular.read(time) if time and given.keys() & {"start", "step"} else None
    if steps and (count := steps.count()):
        if library.horizon not in (None, count):
            raise keys["horizon"].expected(f"{count}, the stages from `start` to `end`")
        library.horizon = count
    elif time and not steps and "cycle" not in given:
        library.timeline = _timeline(time, library, series)
        library.horizon = len(library.timeline.labels)
    library.horizon = library.horizon or _length_of_series(root, library, series)
    with root.blamed():
        require_at_most(library.horizon, MAX_HORIZON, "stages")
    if steps:
        library.timeline = steps.timeline(library.horizon)
    elif time and "cycle" in given:
        library.timeline = _timeline(time, library, series)
    elif time:
        _warn_of_dates(time, library)
    return library


def _series_in(
    members: MembersBySet, node: Node, over: MembersBySet
) -> Iterator[tuple[Node, MembersBySet]]:
    if isinstance(node.value, dict) and "over" in node.value:
        names = (item.text() for item in node.value["over"].items())
        over = {name: members[name] for name in names if name in members}
    if isinstance(node.value, dict) and is_series(node.value):
        yield node, over
    elif not isinstance(node.value, str):
        for child in node.value.values() if isinstance(node.value, dict) else node.value:
            if not isinstance(child.value, str):
                yield from _series_in(members, child, over)


def _series_of_set(
    members: MembersBySet, name: str, node: Node
) -> Iterator[tuple[Node, MembersBySet]]:
    """Of a random set. Its `outcomes` may come from a file too, but are no series."""
    keys = node.value if isinstance(node.value, dict) else {}
    others = replace(node, value={key: own for key, own in keys.items() if key != "outcomes"})
    return _series_in(members, others, {} if "distribution" in keys else {name: members[name]})


def _skips(node: Node) -> bool:
    return "missing" in (keys := node.mapping()) and keys["missing"].value == "skip"


def _by_position(library: Library, node: Node, over: MembersBySet) -> Request | None:
    """The request for a file's series, or for its first member's, if its rows are the stages."""
    keys = node.mapping()
    is_named = names_its_column(keys)
    if ("csv" not in keys and "file" not in keys) or "time" in keys or (is_named and "by" in keys):
        return None
    found = read_table(library, node, over) if over and not is_named else [read_request(node)]
    request = next(filter(None, found)) if isinstance(found, list) else None
    return None if request and request.repeat else request


def _length_of_series(root: Node, library: Library, series: _Series) -> int:
    """Of the first that has one. The others are then held to it."""
    for node, over in series:
        if "stages" in node.mapping():
            return len(listed_entries(node.mapping()["stages"], "stages", None))
        if request := _by_position(library, node, over):
            with node.blamed():
                return max(1, library.length(request))
    raise root.error(
        "the key `horizon` is required, "
        "since neither `time` nor a series gives the number of stages"
    )


def _timeline(node: Node, library: Library, series: _Series) -> Timeline:
    keys = node.value if isinstance(node.value, dict) else {}
    known = (*LABEL_KEYS, *DATE_COLUMN_KEYS, "sort", *regular.KEYS)
    kind = series_kind(node, known) if isinstance(node.value, dict) else "stages"
    if kind in ("stages", "cycle"):
        listed = node.mapping((kind, *DATE_KEYS))[kind] if keys else node
        texts = [item.text() for item in listed_entries(listed, kind, library.horizon)]
        labels = tuple(texts[t % len(texts)] for t in range(library.horizon or len(texts)))
        return Timeline(labels, read_dating(keys))
    node.mapping((*LABEL_KEYS, *DATE_COLUMN_KEYS, "sort"))
    requests = (_by_position(library, *found) for found in series if _skips(found[0]))
    skipping = [request for request in requests if request]
    with node.blamed():
        request = read_label_request(node)
        cells = library.labels(request, skipping)
        library.plan_rows = PlanRows(request, cells.table, cells.rows)
        texts, dating = cells.written
        timeline = Timeline(tuple(texts), dating)
        if not ("sort" in keys and keys["sort"].flag()):
            return timeline
        order = np.argsort(timeline.moments.instants, kind="stable")
    library.plan_rows = PlanRows(request, cells.table, cells.rows[order], are_sorted=True)
    return Timeline(tuple(timeline.labels[k] for k in order), dating)


def _warn_of_dates(node: Node, library: Library) -> None:
    assert library.timeline
    remarks = [remark for moments in library.timeline.readings[:1] for remark in moments.remarks]
    if found := library.timeline.disorder():
        in_file = library.plan_rows is not None
        advice = {
            "order": "Add `sort: true` to `time`"
            if in_file
            else "Put the list in order, and the series with it",
            "repeat": "Each is a stage of its own" + ". To pick rows, add `where`" * in_file,
            "gap": "The stages follow each other all the same",
        }
        remarks.append(f"the plan's dates {found[1]}. {advice[found[0]]}")
    for remark in remarks:
        library.say(str(node.error(f"{remark}.")))
