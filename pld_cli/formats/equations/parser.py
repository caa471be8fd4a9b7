"""Expressions, read by a small parser and never evaluated as code.

relation = sum (("=" | "<=" | ">=") sum)*       sum    = product (("+" | "-") product)*
product  = factor (("*" | "/") factor)*         factor = ("+" | "-")* atom ["^" factor]
atom     = number | name ("." member)* ["(t" [("+" | "-") product] ")"]
           | function "(" ... ")" | "(" sum (("=" | "!=" | "<" | "<=" | ">" | ">=") sum)* ")"
"""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import Protocol

import numpy as np

from ...base.arrays import Ints
from ...base.errors import InputError, shortened, suggestion
from ...base.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH, require_at_most
from ..series.intervals import TimeStep
from ..series.spans import stages_in
from ..series.timeline import Timeline
from .expressions import (
    Expression,
    Lagged,
    Negated,
    Number,
    OfData,
    Picked,
    Power,
    Product,
    Sum,
    holds,
)
from .forecasts import LOOKING_BACK, Hindsight
from .functions import EXTREMES, FUNCTIONS, OverSets, OverStages, function
from .hints import hint_at
from .sets import Over, Sets
from .spelling import DOTTED, NAME, NUMBER, PART, spelled, split_name

_TOKEN = re.compile(rf"{NUMBER.pattern}|{DOTTED.pattern}|[<>=!]=|<>|\*\*|\S")
_SYNONYMS = {
    "==": "=", "≤": "<=", "≥": ">=", "−": "-", "–": "-",
    "×": "*", "·": "*", "÷": "/", "**": "^", ";": ",", "≠": "!=", "<>": "!=",
}  # fmt: skip
_DAY = TimeStep.read("1day")
_RELATIONS = ("=", "<=", ">=")
_COMPARISONS = (*_RELATIONS, "<", ">", "!=")


class Names(Protocol):
    sets: Sets
    timeline: Timeline | None
    hindsight: Hindsight | None

    @property
    def names(self) -> Collection[str]: ...

    def meaning(self, name: str, parts: list[str]) -> tuple[Expression, list[str]]:
        """What `name.part.part` stands for, and the parts that are left to pick from that."""

    def over_of(self, meaning: Expression) -> Over: ...

    def periods(self, per: str) -> Ints: ...


class Parser:
    def __init__(self, text: str, scope: Names) -> None:
        require_at_most(len(text), MAX_EXPRESSION_LENGTH, "characters in an expression")
        self.text, self.scope = text, scope
        self.tokens, self.position = list(_TOKEN.finditer(text)), 0

    def expression(self) -> Expression:
        return self._whole(())[0][0]

    def relation(self) -> tuple[list[Expression], list[str]]:
        """Two sides and a sign, or three sides and two signs that point one way."""
        sides, signs = self._whole(_RELATIONS)
        if len(signs) != 1 and signs not in (["<=", "<="], [">=", ">="]):
            raise InputError(f"expected one `=`, `<=` or `>=` in `{shortened(self.text)}`")
        return sides, signs

    def _whole(self, relations: tuple[str, ...]) -> tuple[list[Expression], list[str]]:
        found = self._sides(relations, 0)
        if self._peek() in _COMPARISONS and not relations:
            raise InputError(f"a comparison stands in parentheses: `({shortened(self.text)})`")
        if self._peek() in ("<", ">"):
            raise self._unexpected(f"`{self._peek()}=`")
        if self._peek():
            raise self._unexpected("one of + - * /, or the end")
        return found

    def _sides(self, relations: tuple[str, ...], depth: int) -> tuple[list[Expression], list[str]]:
        sides, signs = [self._sum(depth)], []
        while self._peek() in relations:
            signs.append(self._next())
            sides.append(self._sum(depth))
        return sides, signs

    def _sum(self, depth: int) -> Expression:
        parts = [self._product(depth)]
        while self._peek() in ("+", "-"):
            negative, part = self._next() == "-", self._product(depth)
            parts.append(Negated(part) if negative else part)
        return Sum(parts) if len(parts) > 1 else parts[0]

    def _product(self, depth: int) -> Expression:
        start, factors, divides = self.position, [self._factor(depth)], [False]
        while self._peek() in ("*", "/"):
            divides.append(self._next() == "/")
            factors.append(self._factor(depth))
        return Product(factors, divides, self._quote(start)) if len(factors) > 1 else factors[0]

    def _factor(self, depth: int) -> Expression:
        require_at_most(depth, MAX_EXPRESSION_DEPTH, "levels of parentheses")
        start, negative = self.position, False
        while self._peek() in ("+", "-"):
            negative ^= self._next() == "-"
        result = self._atom(depth)
        if self._accept("^"):
            result = Power(result, self._factor(depth + 1), self._quote(start))
        return Negated(result) if negative else result

    def _atom(self, depth: int) -> Expression:
        token, start = self._peek(), self.position
        name, parts = split_name(token)
        if self._accept("("):
            return self._bracket(start, depth + 1)
        is_call = self._peek(1) == "("
        is_timed = is_call and self._peek(2) == "t" and self._peek(3) in ("+", "-", ")")
        if token in FUNCTIONS and is_call and not (is_timed and token in self.scope.names):
            self.position += 2
            return self._function(token, start, depth + 1)
        if token in LOOKING_BACK and is_call and not is_timed and self.scope.hindsight:
            self.position += 2
            return self._last_known(token, start, depth + 1, self.scope.hindsight)
        if token in self.scope.names or (name in self.scope.names and NAME.fullmatch(name)):
            self.position += 1
            if is_call and not is_timed:
                raise InputError(
                    f"`{token}(` needs a stage, as in `{token}(t-1)`, or a `*` before the bracket"
                )
            value, parts = self.scope.meaning(name, parts)
            self._require_quotes(self.tokens[start], name, value)
            value = Lagged(value, self._stages_ago(depth + 1), name) if is_timed else value
            return Picked(value, parts, token) if parts else value
        if NUMBER.fullmatch(token) or token.lower() in ("inf", "infinity"):
            self.position += 1
            return Number(float(token.lower().replace("_", "").replace(".inf", "inf")))
        if not NAME.fullmatch(name):
            raise self._unexpected("a number or a name")
        if name in self.scope.sets.random:
            raise InputError(f"`{name}` is a random set. Use a datum with `over: {name}`")
        if is_call and not is_timed:
            raise InputError(
                f"`{shortened(token)}(...)` is a function that pld does not have. "
                f"{suggestion(token, FUNCTIONS)}"
            )
        if name in LOOKING_BACK and self.scope.hindsight:
            raise InputError(f"`{name}` needs the datum that it repeats, in brackets")
        hint = (
            "The stage's number is `stage`." if name == "t" else suggestion(name, self.scope.names)
        )
        raise InputError(f"unknown name `{shortened(name)}`. {hint}")

    def _require_quotes(self, token: re.Match[str], name: str, value: Expression) -> None:
        """`make.A-100` may be the member `A-100`, or `A` less 100."""
        sets = self.scope.sets
        parts = PART.finditer(self.text, token.start() + len(name), token.end())
        dots = [part.start() for part in parts if not part[1]]
        for dot in dots + [token.end()] * self.text.startswith(".", token.end()):
            for own, member in sets.needing_quotes(self.text, dot + 1):
                if own not in self.scope.over_of(value):
                    continue
                head, word = self.text[token.start() : dot + 1], re.split(r"\W", member)[0]
                advice = f"Write `{head}{spelled(member)}` for the member of `{own}`"
                if word in sets.members or any(word in each for each in sets.members.values()):
                    advice += f", or `{head}'{word}'{member[len(word) :]}` for `{word}`"
                raise InputError(f"`{shortened(head + member)}` needs quotes. {advice}")

    def _bracket(self, start: int, depth: int) -> Expression:
        sides, signs = self._sides(_COMPARISONS, depth)
        self._close()
        if not signs:
            return sides[0]
        text, refusal = self._quote(start), "is a comparison; only data may stand in it"
        each = zip(signs, pairwise(sides), strict=True)
        tests = [OfData(holds(sign), pair, text, refusal) for sign, pair in each]
        return Product(tests, [False] * len(tests), text)

    def _stages_ago(self, depth: int) -> Expression:
        self.position += 2
        sign = self._next()
        if sign == ")":
            return Number(0.0)
        stages = self._product(depth)
        self._close()
        return stages if sign == "-" else Negated(stages)

    def _last_known(self, name: str, start: int, depth: int, hindsight: Hindsight) -> Expression:
        inner, timeline = self._sum(depth), self.scope.timeline
        period = self._next() if name == "last" and self._accept(",") else "1"
        self._close()
        if name == "last_day":
            period = str(timeline and _DAY and stages_in(_DAY, timeline))
        if not (re.fullmatch("[0-9]{1,9}", period) and int(period)):
            raise InputError(
                f"`{self._quote(start)}` needs a whole number of stages to repeat. Without dates "
                "in `time` that make up days, give it as in `last(price, 24)`"
            )
        return hindsight.last_known(inner, int(period), self._quote(start))

    def _function(self, name: str, start: int, depth: int) -> Expression:
        arguments, sets = [self._sum(depth)], self.scope.sets.members
        while name in EXTREMES and self._accept(","):
            arguments.append(self._sum(depth))
        over = self._next() if name in ("sum", *EXTREMES) and self._accept("over") else None
        per = self._next() if name in ("total", *EXTREMES) and self._accept("per") else None
        self._close()
        text = self._quote(start)
        if over and over not in sets and (over != "stage" or name == "sum"):
            hint = suggestion(over, self.scope.sets.plain(tuple(sets)))
            raise InputError(f"there is no set `{shortened(over)}`. {hint}")
        if name == "total":
            return OverStages(np.add, arguments[0], self.scope.periods(per or ""), bool(per), text)
        if name == "sum":
            return OverSets(np.add, arguments[0], over, text)
        value = function(name, arguments, text)
        everything = name in EXTREMES and len(arguments) == 1 and not over and not per
        if everything or over in sets:
            value = OverSets(EXTREMES[name], value, over, text)
        if everything or per or (over and over not in sets):
            value = OverStages(
                EXTREMES[name], value, self.scope.periods(per or ""), bool(per), text
            )
        return value

    def _close(self) -> None:
        if not self._accept(")"):
            raise self._unexpected("`)`")

    def _peek(self, ahead: int = 0) -> str:
        k = self.position + ahead
        token = self.tokens[k].group() if 0 <= k < len(self.tokens) else ""
        return _SYNONYMS.get(token, token)

    def _next(self) -> str:
        if not (token := self._peek()):
            raise self._unexpected("more")
        self.position += 1
        return token

    def _accept(self, token: str) -> bool:
        found = self._peek() == token
        self.position += found
        return found

    def _quote(self, start: int) -> str:
        return shortened(
            self.text[self.tokens[start].start() : self.tokens[self.position - 1].end()]
        )

    def _unexpected(self, wanted: str) -> InputError:
        found = f"`{shortened(self._peek())}`" if self._peek() else "the end"
        place = self.tokens[self.position].start() if self._peek() else len(self.text)
        hint = hint_at(
            self.text, place, self._peek(-1), self._peek(), self.scope.names, self.scope.timeline
        )
        return InputError(f"expected {wanted}, found {found} in `{shortened(self.text)}`{hint}")
