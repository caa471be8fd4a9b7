"""What to write instead, where an expression goes on in a way that the language does not have."""

import re
from collections.abc import Collection

from ...base.errors import shortened
from ..series.intervals import TimeStep
from ..series.spans import stages_in
from ..series.timeline import Timeline
from .functions import FUNCTIONS
from .spelling import DOTTED, NAME, NUMBER, spelled, unquoted

_OPEN_LAG = re.compile(rf"({DOTTED.pattern}) *\( *t *([-+]) *({NUMBER.pattern}) *$")
_CLOSED_LAG = re.compile(rf"({DOTTED.pattern}) *(\( *t *(?:[-+][^()]*)?\))$")
_STAGE = re.compile(r"t *([-+].*)?")
_CONTEXT = 200  # characters on either side


def hint_at(
    text: str, place: int, before: str, token: str, names: Collection[str], time: Timeline | None
) -> str:
    """The `token` at this place is unexpected after the one `before` it."""
    head, tail = text[max(place - _CONTEXT, 0) : place], text[place : place + _CONTEXT]
    follows_a_number, before = bool(NUMBER.fullmatch(before)), shortened(before)
    if (lag := _OPEN_LAG.search(head)) and (step := TimeStep.read(lag[3] + token)):
        if time and (count := stages_in(step, time)):
            return f". A lag counts stages. Write `{lag[1]}(t{lag[2]}{count})`"
        return ". A lag counts stages, so give their number"
    if (
        (lag := _CLOSED_LAG.search(head))
        and (members := DOTTED.match(f"_{tail}"))
        and tail[:1] == "."
    ):
        return f". Write `{lag[1]}{members[0][1:]}{lag[2]}`"
    if token == "," and follows_a_number and tail[1:2].isdecimal():
        return ". Numbers take a decimal point, not a decimal comma"
    if token == "[" and DOTTED.fullmatch(before):
        return f". Write `{shortened(_from_brackets(before, tail[1:].partition(']')[0]))}`"
    if token == "%" and follows_a_number and before[-1].isdigit():
        return f". Write `{float(before.replace('_', '')) / 100:g}`"
    if token in ("per", "over"):
        return ". Write `total(... per day)`, or `sum(... over shop)`"
    if token in ("and", "or", "&", "|"):
        return ". For both, write `(a < b) * (c < d)`; for either, `max((a < b), (c < d))`"
    if token == ":" and before.isdecimal():
        return ". Half past seven is 7.5"
    is_factor = token.partition(".")[0] in names or token in ("(", *FUNCTIONS)
    if (follows_a_number or before == ")") and is_factor:
        return f". Write `{before} * {shortened(token)}`"
    if follows_a_number and NAME.fullmatch(token):
        return f". Numbers have no unit. Write `{before}`"
    return ""


def _from_brackets(name: str, inside: str) -> str:
    """`flow[a, t-1]` is `flow.a(t-1)`."""
    items = [item.strip() for item in inside.split(",")]
    members = (f".{spelled(unquoted(item))}" for item in items if not _STAGE.fullmatch(item))
    return name + "".join(members) + "".join(f"({t})" for t in items if _STAGE.fullmatch(t))
