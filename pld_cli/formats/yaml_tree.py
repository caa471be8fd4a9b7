"""YAML as a tree of text with line numbers.

No scalar is interpreted here. So `no` and `2030` stay names, and `1e-3` is a number exactly where
a number is expected.
"""

import logging
import math
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from ..base.errors import InputError, shortened, suggestion
from ..base.limits import MAX_ALIAS_VALUES, MAX_YAML_BYTES, MAX_YAML_DEPTH
from .files import read_text

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_BOOLEANS = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(
    ("false", "no", "off"), False
)
# What word processors and web pages put in place of a space, or of nothing.
_LOOKALIKES = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})


class PlacedError(InputError):
    """An error that already names its file and line."""

    node: "Node | None" = None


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
        error = PlacedError(f"{self.file}, line {self.line}:{key} {message}")
        error.node = self
        return error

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

    @property
    def is_flag(self) -> bool:
        return self.text().lower() in _BOOLEANS

    def flag(self) -> bool:
        if not self.is_flag:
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
        error = self.expected("a number")
        raise PlacedError(f"{error}{_spelling(self.value) if isinstance(self.value, str) else ''}")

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
                raise node.error(
                    _split_value(key, node) or f"unknown key. {suggestion(key, known)}"
                )
        for key in required:
            if key not in entries:
                raise self.error(f"the key `{key}` is required")
        return entries

    def require_format(self, newest: int) -> None:
        """Look at the version before the keys, which a newer format may have added."""
        node = self.mapping().get("format")
        if node and node.whole(1) > newest:
            raise node.error(f"this pld reads format {newest}; the file needs a newer pld")


def _split_value(key: str, node: Node) -> str | None:
    """Inside {...} a comma ends the value, and what follows it looks like a key."""
    if node.value == "" and key[:1].isdigit():
        return f"a decimal comma ends the value before `{shortened(key)}`. Write a point, as in 2.5"
    return None


def _is_open(text: object) -> bool:
    return isinstance(text, str) and text.count("(") > text.count(")")


def _spelling(text: str) -> str:
    if found := re.fullmatch(r"(-?[0-9]+\.?[0-9]*) ?%", text):
        return f". Write `{float(found[1]) / 100:g}`"
    return ". Numbers take a decimal point, not a decimal comma" * bool(
        re.fullmatch(r"-?[0-9]+,[0-9]+", text)
    )


def _syntax_hint(line: str) -> str | None:
    if line.lstrip(" ").startswith("\t"):
        return ". Indent with spaces, not tabs"
    if found := re.search(r"(\w+)\[(t *(?:[-+][^\]]{1,20})?)\]", line):
        return f". Write `{found[1][-40:]}({found[2]})`"
    if found := re.search(r"[{,] *\w+: +([^\s\[{'\",][^,{}]{0,80}\[[^,{}]{0,80})", line):
        return f". Inside {{...}}, put `{found[1].strip()}` in quotes"
    return None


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
        hint = _syntax_hint("".join(text.split("\n")[line - 1 : line])[:2000]) or hint
        raise PlacedError(f"{path}, line {line}: not valid YAML: {error.problem}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise PlacedError(f"{path}, line {line}: not valid YAML: {error.reason}") from None


def _warn_of_decimal_commas(items: list[Node], gaps: str) -> None:
    """In `[0,10, 0,40]` the commas without a space stand between the halves of numbers."""
    if "," in gaps and " " in gaps[1:] and ",," not in gaps:
        k = gaps.index(",")
        if all(isinstance(item.value, str) and item.value.lstrip("-").isdigit() for item in items):
            message = (
                f"`{items[k - 1].value},{items[k].value}` looks like a decimal comma, "
                "but the list is read as "
                f"{len(items)} whole numbers. If you meant decimals, "
                f"write `{items[k - 1].value}.{items[k].value}`."
            )
            logging.getLogger("pld").warning(str(items[k].error(message)))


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
        items, gaps, end = [], [], 0
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            items.append(self._node(event, key, depth + 1))
            assert event.start_mark and event.end_mark
            gaps.append("," if event.start_mark.index == end + 1 else " ")
            end = event.end_mark.index
        _warn_of_decimal_commas(items, "".join(gaps))
        return items

    def _mapping(self, key: str, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        merged: dict[str, Node] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            label = self._node(event, key, depth + 1)
            name = label.text()
            node = self._node(next(self.events), f"{key}.{name}" if key else name, depth + 1)
            node.line = label.line
            last = next(reversed(entries.values()), None)
            if node.value == "" and last and last.line == node.line and _is_open(last.value):
                last.value = f"{last.value}, {name}"  # inside {...}, YAML splits `min(a, b)`
            elif name == "<<":
                for source in node.items():
                    merged = source.mapping() | merged
            elif name in entries:
                raise node.error(f"repeated key; it first appears on line {entries[name].line}")
            else:
                entries[name] = node
        return merged | entries
