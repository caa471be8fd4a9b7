"""Linear expressions, read by a small parser and never evaluated as code.

relation = sum (("=" | "<=" | ">=") sum)*       sum    = product (("+" | "-") product)*
product  = factor (("*" | "/") factor)*         factor = ("+" | "-")* atom ["^" factor]
atom     = number | name ["(t" [("+" | "-") product] ")"] | function "(" ... ")" | "(" sum ")"
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Protocol

import numpy as np

from ...model.arrays import Ints
from ...model.errors import InputError, shortened, suggestion
from ...model.limits import MAX_EXPRESSION_DEPTH, MAX_EXPRESSION_LENGTH, require_at_most
from .linear import Algebra, Linear

NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\.(?i:inf)")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}(?:\.\w+)*|[<>=]=|\*\*|\S")
_SYNONYMS = {
    "==": "=", "≤": "<=", "≥": ">=", "−": "-", "–": "-",
    "×": "*", "·": "*", "÷": "/", "**": "^", ";": ",",
}  # fmt: skip
_RELATIONS = ("=", "<=", ">=")
_EXTREMES = {"min": np.minimum, "max": np.maximum}
_FUNCTIONS = ("sum", "total", "abs", *_EXTREMES)
_RECIPES = {
    "max": "add a control `top` with `top >= a` and `top >= b`, and give it a cost",
    "min": "add a control `least` with `least <= a` and `least <= b`, and give it a revenue",
    "abs": "add controls `up` and `down` with `up - down = a`, and give both a cost",
}


class Scope(Protocol):
    algebra: Algebra

    @property
    def names(self) -> Collection[str]: ...

    def value(self, name: str, lag: int) -> Linear:
        """What the name stood for `lag` stages ago; -1 is the end of this stage."""

    def periods(self, per: str) -> Ints: ...


class Parser:
    """With a `lag`, the text means what it did that many stages ago."""

    def __init__(self, text: str, scope: Scope, lag: int = 0) -> None:
        require_at_most(len(text), MAX_EXPRESSION_LENGTH, "characters in an expression")
        self.text, self.scope, self.algebra, self.lag = text, scope, scope.algebra, lag
        self.tokens, self.position = list(_TOKEN.finditer(text)), 0

    def expression(self) -> Linear:
        return self._sides(())[0][0]

    def relation(self) -> tuple[list[Linear], list[str]]:
        """Two sides and a sign, or three sides and two signs that point one way."""
        sides, signs = self._sides(_RELATIONS)
        if len(signs) != 1 and signs not in (["<=", "<="], [">=", ">="]):
            raise InputError(f"expected one `=`, `<=` or `>=` in `{shortened(self.text)}`")
        return sides, signs

    def _sides(self, relations: tuple[str, ...]) -> tuple[list[Linear], list[str]]:
        try:
            sides, signs = [self._sum(0)], []
            while self._peek() in relations:
                signs.append(self._next())
                sides.append(self._sum(0))
        except ArithmeticError:
            cause = "an infinity or a root of a negative number"
            raise InputError(f"`{shortened(self.text)}` has no value, because of {cause}") from None
        if self._peek() in ("<", ">"):
            raise self._unexpected(f"`{self._peek()}=`")
        if self._peek():
            raise self._unexpected("one of + - * /, or the end")
        return sides, signs

    def _sum(self, depth: int) -> Linear:
        require_at_most(depth, MAX_EXPRESSION_DEPTH, "levels of parentheses")
        parts, size = [self._product(depth)], 0
        while self._peek() in ("+", "-"):
            negative, part = self._next() == "-", self._product(depth)
            parts.append(self.algebra.negated(part) if negative else part)
            self.algebra.require_room(size := size + part.size)
        return self.algebra.added(parts)

    def _product(self, depth: int) -> Linear:
        start, result = self.position, self._factor(depth)
        while self._peek() in ("*", "/"):
            divides, other = self._next() == "/", self._factor(depth)
            if not other.is_data and (divides or not result.is_data):
                raise InputError(f"`{self._quote(start)}` is not linear in the states and controls")
            if divides and not self.algebra.settled(other).constant.all():
                raise InputError(f"`{self._quote(start)}` divides by zero")
            swap = not divides and other.terms and (not result.terms or not other.is_data)
            result, factor = (other, result) if swap else (result, other)
            result = self.algebra.scaled(result, np.divide if divides else np.multiply, factor)
        return result

    def _factor(self, depth: int) -> Linear:
        require_at_most(depth, MAX_EXPRESSION_DEPTH, "levels of parentheses")
        start, negative = self.position, False
        while self._peek() in ("+", "-"):
            negative ^= self._next() == "-"
        result = self._atom(depth)
        if self._accept("^"):
            exponent = self._factor(depth + 1)
            if not (result.is_data and exponent.is_data):
                raise InputError(f"`{self._quote(start)}` is a power; only data may have one")
            result = self.algebra.of_data(np.power, [result, exponent])
        return self.algebra.negated(result) if negative else result

    def _atom(self, depth: int) -> Linear:
        token, start = self._peek(), self.position
        name, *parts = token.split(".")
        if self._accept("("):
            return self._closed(self._sum(depth + 1))
        is_call = self._peek(1) == "("
        is_timed = is_call and self._peek(2) == "t" and self._peek(3) in ("+", "-", ")")
        if token in _FUNCTIONS and is_call and not (is_timed and token in self.scope.names):
            self.position += 2
            return self._function(token, start, depth + 1)
        if token in self.scope.names or (name in self.scope.names and NAME.fullmatch(name)):
            self.position += 1
            value = self._timed(name, depth + 1) if is_timed else self.scope.value(name, self.lag)
            if is_call and not is_timed:
                raise InputError(
                    f"`{token}(` needs a stage, as in `{token}(t-1)`, or a `*` before the bracket"
                )
            return self._picked(value, token, parts)
        if _NUMBER.fullmatch(token) or token.lower() in ("inf", "infinity"):
            self.position += 1
            return Linear.number(float(token.lower().replace("_", "").replace(".inf", "inf")))
        if not NAME.fullmatch(name):
            raise self._unexpected("a number or a name")
        if is_call and not is_timed:
            raise InputError(
                f"`{token}(...)` is a function that pld does not have. "
                f"{suggestion(token, _FUNCTIONS)}"
            )
        hint = (
            "The stage's number is `stage`." if name == "t" else suggestion(name, self.scope.names)
        )
        raise InputError(f"unknown name `{shortened(name)}`. {hint}")

    def _picked(self, value: Linear, token: str, parts: list[str]) -> Linear:
        try:
            return self.algebra.picked(value, parts)
        except InputError as error:
            raise InputError(f"in `{shortened(token)}`: {error}") from None

    def _timed(self, name: str, depth: int) -> Linear:
        """The lag may be a datum, also one for each member of a set."""
        self.position += 2
        sign = {"-": 1, "+": -1, ")": 0}[self._peek()]
        self.position += abs(sign)
        given = self.algebra.settled(
            self._closed(self._product(depth) if sign else Linear.number(0))
        )
        lags = sign * given.constant
        if given.terms or len(lags) > 1 or not (np.abs(lags) < 1e9).all() or (lags % 1).any():
            raise InputError(
                f"the stage of `{name}` must be t less a whole number that never changes"
            )
        parts = []
        for lag in np.unique(lags).astype(int).tolist():
            value, here = (
                self.scope.value(name, self.lag + lag),
                replace(given, constant=1.0 * (lags == lag)),
            )
            parts.append(self.algebra.scaled(value, np.multiply, here) if given.over else value)
        return self.algebra.added(parts)

    def _function(self, name: str, start: int, depth: int) -> Linear:
        if self.lag and name == "total":
            raise InputError("a total cannot be taken from an earlier stage")
        values = [self._sum(depth)]
        while name in _EXTREMES and self._accept(","):
            values.append(self._sum(depth))
        over = self._next() if name not in ("total", "abs") and self._accept("over") else None
        per = self._next() if name not in ("sum", "abs") and self._accept("per") else None
        value, algebra = self._closed(values[0]), self.algebra
        if (
            over is not None
            and over not in algebra.sets.members
            and not (over == "stage" and name != "sum")
        ):
            raise InputError(
                f"there is no set `{shortened(over)}`. {suggestion(over, algebra.sets.members)}"
            )
        if name == "total":
            return algebra.total(value, self.scope.periods(per or ""), listed=per is not None)
        if name == "sum":
            if not value.over:
                raise InputError(
                    f"`{self._quote(start)}` has no set to sum over. To sum over the stages, "
                    "use `total`"
                )
            for each in [over] if over else value.over:
                value = algebra.reduced(value, each)
            return value
        if not all(value.is_data for value in values):
            raise InputError(f"`{self._quote(start)}` is not linear. Instead, {_RECIPES[name]}")
        if name == "abs":
            return algebra.of_data(np.maximum, [value, algebra.negated(value)])
        return self._extreme(_EXTREMES[name], values, over, per)

    def _extreme(
        self, operation: np.ufunc, values: list[Linear], over: str | None, per: str | None
    ) -> Linear:
        """Of several values; or of one, over a set, over stages, or else over everything."""
        algebra, everything = self.algebra, len(values) == 1 and not over and not per
        value = algebra.of_data(operation, values)
        for each in value.over if everything else [over] if over in algebra.sets.members else ():
            value = algebra.reduced(value, str(each), operation)
        if everything or per or (over and over not in algebra.sets.members):
            value = replace(
                value,
                constant=algebra.by_period(
                    operation, value.constant, self.scope.periods(per or "")
                ),
            )
        return value

    def _closed(self, value: Linear) -> Linear:
        if not self._accept(")"):
            raise self._unexpected("`)`")
        return value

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
        return InputError(
            f"expected {wanted}, found {found} in `{shortened(self.text)}`{self._hint()}"
        )

    def _hint(self) -> str:
        before, token = shortened(self._peek(-1)), self._peek()
        if token == ",":
            return ". Numbers take a decimal point, not a decimal comma"
        if token == "[":
            inside = self.text[self.tokens[self.position].end() :].partition("]")[0].strip()
            is_stage = re.fullmatch(r"t *([-+].*)?", inside)
            spelling = f"{before}({inside})" if is_stage else f"{before}.{inside}"
            return f". Write `{shortened(spelling)}`"
        if token == "%" and _NUMBER.fullmatch(before) and before[-1].isdigit():
            return f". Write `{float(before.replace('_', '')) / 100:g}`"
        if token in ("per", "over"):
            return ". Write `total(... per day)`, or `sum(... over shop)`"
        if (_NUMBER.fullmatch(before) or before == ")") and (NAME.match(token) or token == "("):
            return f". Write `{before} * {shortened(token)}`"
        return ""
