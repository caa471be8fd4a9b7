"""The one error that users are meant to see."""

import difflib
from collections.abc import Iterable, Sequence


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause."""


class TooDense(InputError):
    """The barrier's factors would take more work or memory than it may use."""

    def __init__(self, cause: str = "the barrier's factors would be too dense") -> None:
        super().__init__(f"{cause}. Use --method highs")
        self.cause = cause


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the closest known name, or lists them where they are few."""
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(word[:100].casefold(), by_folded, n=1)
    if close:
        return f"Did you mean `{shortened(by_folded[close[0]])}`?"
    return f"Expected one of: {', '.join(map(shortened, names))}." if 0 < len(names) <= 30 else ""


def shortened(text: str, width: int = 80) -> str:
    """Users' text on one line, fit to be quoted in a message."""
    line = " ".join(text.split())
    return line if len(line) <= width else line[: width - 3] + "..."


def listed(phrases: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(phrases[:-1]), phrases[-1]]))


def first_few(items: Sequence[object], most: int) -> str:
    """`a, b, c and 4 more`."""
    more = f" and {len(items) - most:,} more" * (len(items) > most)
    return ", ".join(map(str, items[:most])) + more


def counted(count: int, word: str) -> str:
    return f"{count:,} {word}{'s' * (count != 1)}"


def missing_extra(what: str, extra: str) -> InputError:
    return InputError(
        f"{what} needs the `{extra}` extra. In a clone of pld, run: pip install '.[{extra}]'"
    )
