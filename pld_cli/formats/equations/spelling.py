"""How names, numbers and members are written in an expression."""

import re

NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\.(?i:inf)")
_QUOTED = r"""'(?:[^']|'')*'|"[^"]*"|\u2018[^\u2019]*\u2019|“[^”]*”"""
DOTTED = re.compile(rf"{NAME.pattern}(?:\.(?:\w+|{_QUOTED}))*")
PART = re.compile(rf"\.(?:({_QUOTED})(?=\.|$)|([^.]*))")


def split_name(text: str) -> tuple[str, list[str]]:
    """`make.'A-100'.north` has two members. Outside an expression, only a dot needs quotes."""
    stem = text.partition(".")[0]
    parts = PART.finditer(text, len(stem))
    return stem, [unquoted(part[1]) if part[1] else part[2] for part in parts]


def unquoted(text: str) -> str:
    if not re.fullmatch(_QUOTED, text):
        return text
    return text[1:-1].replace("''", "'") if text[0] == "'" else text[1:-1]


def spelled(member: str) -> str:
    return member if re.fullmatch(r"\w+", member) else "'" + member.replace("'", "''") + "'"
