"""The families in the names of an MPS or LP file."""

import re

_INDEX = re.compile(r"[\W_]*\d(?:[\d\W_]|(?<=\d)T(?=\d))*$")
_LONGEST_INDEX = 60
_CLOSING = {"(": ")", "[": "]"}


def stem(name: str) -> str:
    """Without its last numbers: `flow(a_b_12)` gives `flow(a_b)`, and `p[3,17]` gives `p`."""
    kept = name[:-_LONGEST_INDEX] + _INDEX.sub("", name[-_LONGEST_INDEX:]) or "#"
    return kept + "".join(
        end * (kept.count(start) - kept.count(end)) for start, end in _CLOSING.items()
    )
