"""YAML as a tree of text with line numbers.

No scalar is interpreted here. So `no` and `2030` stay names, and `1e-3` is a number exactly where
a number is expected.
"""

import math
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from ..model.errors import InputError, shortened, suggestion
from ..model.limits import MAX_ALIAS_VALUES, MAX_YAML_BYTES, MAX_YAML_DEPTH
from .files import read_text

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_BOOLEANS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
    ("false", "no", "off"), False
)
# What word processors and web pages put in place of a space, or of nothing.
_LOOKALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


class PlacedError(InputError):
    """An error that already names its file and line."""


@dataclass(slots=True)
class Node:
    value: "str | list[Node] | dict[str, Node]"
    file: Path
    line: int
    key: str  # the mapping keys that lead here
    size: int = 1  # the number of values within, aliases expanded
    depth: int = 0

    def error(self, message: str) -> PlacedError:
        key = f" `{shortened(self.key)}`:" if self.key else ""
        return PlacedError(f"{self.file}, line {self.line}:{key} {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this place to the errors raised inside."""
        try:
            yield
        except PlacedError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None

    def expected(self, what: str) -> PlacedError:
        if isinstance(self.value, str):
            found = f"`{shortened(self.value)}`" if self.value else "nothing"
        else:
            found = f"a list of {len(self.value)}" if isinstance(self.value, list) else "a mapping"
        return self.error(f"expected {what}, found {found}")

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.expected("text")
        return self.value.strip()

    def choice(self, choices: Collection[str]) -> str:
        word = self.text().lower()
        if word not in choices:
            raise self.error(f"`{shortened(word)}` is not known. {suggestion(word, choices)}")
        return word

    def flag(self) -> bool:
        if self.text().lower() not in _BOOLEANS:
            raise self.expected("true or false")
        return _BOOLEANS[self.text().lower()]

    def number(self) -> float:
        """A number or an infinity, never NaN."""
        if isinstance(self.value, str):
            try:
                number = float(self.value)
            except ValueError:
                number = _unusual_number(self.value)
            if not math.isnan(number):
                return number
        raise self.expected("a number")

    def whole(self, least: int) -> int:
        try:
            number = self.number()
        except PlacedError:
            number = math.nan
        if not (number.is_integer() and least <= number < 2**53):
            raise self.expected(f"a whole number of at least {least}")
        return int(number)

    def items(self) -> "list[Node]":
        """A list's entries; anything else as a list of one."""
        return self.value if isinstance(self.value, list) else [self]

    def mapping(
        self, known: Collection[str] | None = None, required: Collection[str] = ()
    ) -> "dict[str, Node]":
        entries = {} if self.value in ("", "~", "null") else self.value
        if not isinstance(entries, dict):
            raise self.expected("a mapping (key: value)")
        for key, node in entries.items():
            if known is not None and key not in known:
                raise node.error(f"unknown key. {suggestion(key, known)}")
        for key in required:
            if key not in entries:
                raise self.error(f"the key `{key}` is required")
        return entries

    def require_format(self, newest: int) -> None:
        """Look at the version before the keys, which a newer format may have added."""
        node = self.mapping().get("format")
        if node and node.whole(1) > newest:
            raise node.error(f"this pld reads format {newest}; the file needs a newer pld")


def _unusual_number(text: str) -> float:
    try:
        return float(text.lower().replace("−", "-").replace(".inf", "inf"))
    except ValueError:
        return math.nan


def read_yaml(path: Path) -> Node:
    text = read_text(path, MAX_YAML_BYTES).translate(_LOOKALIKES)
    try:
        return _TreeBuilder(path, text).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        begun = error.context_mark.line + 1 if error.context_mark else line
        hint = f" ({error.context} from line {begun})" if begun != line else ""
        if any(row.lstrip(" ").startswith("\t") for row in text.split("\n")[line - 1 : line]):
            hint = ". Indent with spaces, not tabs"
        raise PlacedError(f"{path}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise PlacedError(f"{path}, line {line}: not valid YAML: {error.reason}") from None


class _TreeBuilder:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.events = path, yaml.parse(text, Loader=_LOADER)
        self.anchors: dict[str, Node] = {}
        self.aliased = 0

    def document(self) -> Node:
        roots = [
            self._node(next(self.events), "", 0)
            for event in self.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        roots = [root for root in roots if root.value != ""]
        if not roots:
            raise PlacedError(f"{self.path}: the file is empty")
        if len(roots) > 1:
            raise roots[1].error("a second YAML document starts here; expected one")
        return roots[0]

    def _node(self, event: Any, key: str, depth: int) -> Node:
        node = Node("", self.path, event.start_mark.line + 1, key)
        if isinstance(event, yaml.AliasEvent):
            node = self._alias(str(event.anchor), node)
        elif isinstance(event, yaml.ScalarEvent):
            node.value = event.value
        elif depth < MAX_YAML_DEPTH:
            is_list = isinstance(event, yaml.SequenceStartEvent)
            node.value = self._list(key, depth) if is_list else self._mapping(key, depth)
            children = node.value.values() if isinstance(node.value, dict) else node.value
            node.size += sum(child.size for child in children)
            node.depth = 1 + max((child.depth for child in children), default=0)
        else:
            node.depth = 1
        if depth + node.depth > MAX_YAML_DEPTH:
            raise node.error(f"nesting is beyond the limit of {MAX_YAML_DEPTH} levels")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = node
        return node

    def _alias(self, anchor: str, place: Node) -> Node:
        if anchor not in self.anchors:
            raise place.error(f"the alias *{anchor} has no finished anchor before it")
        target = self.anchors[anchor]
        self.aliased += target.size + (
            len(target.value) // 20 if isinstance(target.value, str) else 0
        )
        if self.aliased > MAX_ALIAS_VALUES:
            raise place.error(f"aliases expand beyond the limit of {MAX_ALIAS_VALUES:,} values")
        return replace(target, line=place.line, key=place.key)

    def _list(self, key: str, depth: int) -> list[Node]:
        items = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self._node(event, key, depth + 1))
        return items

    def _mapping(self, key: str, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            label = self._node(event, key, depth + 1)
            name = label.text()
            node = self._node(next(self.events), f"{key}.{name}" if key else name, depth + 1)
            node.line = label.line
            if name == "<<":
                for source in node.items():
                    merged = source.mapping() | merged
            elif name in entries:
                raise node.error(f"repeated key; it first appears on line {entries[name].line}")
            else:
                entries[name] = node
        return merged | entries
