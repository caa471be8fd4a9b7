"""Which names and stages to show."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

from ..base.errors import InputError, shortened, suggestion
from ..lp.names import matcher, split_names
from ..model.result import Problem
from ..model.uncertain import UncertainLP
from .view import Block, PlanView
from .views import outline

_PRICE = re.compile(r"(?:p|value|lambda|cost)\((.*)\)", re.DOTALL)


@dataclass(frozen=True)
class Selection:
    patterns: tuple[str, ...] = ()
    stages: slice | None = None

    def keeps(self, name: str) -> bool:
        """A price is kept with its state or constraint."""
        owner = found[1] if (found := _PRICE.fullmatch(name)) else name
        return not self.patterns or any(
            matcher(pattern)(text) for pattern in self.patterns for text in (name, owner)
        )

    def of(self, view: PlanView) -> PlanView:
        if self.patterns:
            view = replace(view, blocks=tuple(map(self._kept, view.blocks)))
        return view.during(self.stages) if self.stages else view

    def _kept(self, block: Block) -> Block:
        return block.only([k for k, name in enumerate(block.names) if self.keeps(name)])


EVERYTHING = Selection()


def select(problem: Problem | UncertainLP, names: str | None, stages: str | None) -> Selection:
    """From the texts of --show and --stages."""
    if names is None and stages is None:
        return EVERYTHING
    known, horizon, labels = outline(problem)
    patterns = split_names(names or "")
    for pattern in patterns:
        owner = found[1] if (found := _PRICE.fullmatch(pattern)) else pattern
        if not any(matcher(text)(name) for name in known for text in (pattern, owner)):
            hint = suggestion(pattern, known)
            raise InputError(f"--show: {problem.name} has no `{shortened(pattern)}`. {hint}")
    return Selection(patterns, None if stages is None else _span(stages, horizon, labels or ()))


def _span(text: str, horizon: int, labels: Sequence[str]) -> slice:
    """Labels may hold colons themselves, so each colon is tried, from the middle outwards."""
    colons = sorted(
        (k for k, c in enumerate(text) if c == ":"), key=lambda k: abs(2 * k - len(text))
    )
    ways = [(text[:k], text[k + 1 :]) for k in colons]
    for ends in [(text, text), *ways] if text in labels else [*ways, (text, text)]:
        for finders in product((_numbered, _labelled), repeat=2):
            first, last = (
                find(end.strip(), horizon, labels) for find, end in zip(finders, ends, strict=True)
            )
            if first and last and first[0] <= last[-1]:
                return slice(first[0], last[-1] + 1)
    dated = (
        f", or labels from `{shortened(labels[0])}` to `{shortened(labels[-1])}`" if labels else ""
    )
    raise InputError(
        f"--stages: expected FIRST:LAST, as numbers from 1 to {horizon}{dated}; "
        f"found `{shortened(text)}`"
    )


def _numbered(end: str, horizon: int, labels: Sequence[str]) -> Sequence[int]:
    if not end:
        return range(horizon)
    return [int(end) - 1] if re.fullmatch("[0-9]{1,9}", end) and 0 < int(end) <= horizon else []


def _labelled(end: str, horizon: int, labels: Sequence[str]) -> Sequence[int]:
    """Those with this label, or else those that start with it, as all of a month's do."""
    folded, end = [label.casefold() for label in labels], end.casefold()
    exact = [t for t, label in enumerate(folded) if label == end]
    start = re.compile(re.escape(end) + r"(?![0-9])" * end[-1:].isdigit())
    return exact or [t for t, label in enumerate(folded) if start.match(label)]
