"""Linear expressions, read by a small parser and never evaluated as code.

relation = sum (("=" | "<=" | ">=") sum)*       sum    = product (("+" | "-") product)*
product  = factor (("*" | "/") factor)*         factor = ("+" | "-")* (number | name | "(" sum ")")
"""

import operator
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from ..model.arrays import Floats, over_time
from ..model.errors import InputError, shortened, suggestion
from ..model.limits import (
    MAX_EXPRESSION_DEPTH,
    MAX_EXPRESSION_LENGTH,
    MAX_STORED_ENTRIES,
    require_at_most,
)

NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9][0-9_]*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\.(?i:inf)")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|[<>=]=|\*\*|\S")
_SYNONYMS = {"==": "=", "≤": "<=", "≥": ">=", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"}
_RELATIONS = ("=", "<=", ">=")


@dataclass
class Linear:
    """constant + Σ terms[name] × name. Each number is a cycle over time."""

    constant: Floats
    terms: dict[str, Floats] = field(default_factory=dict)


class Parser:
    """`names` gives the meaning of each name: a datum, or a variable with the coefficient 1."""

    def __init__(
        self, text: str, names: Mapping[str, Linear], horizon: int, stored: int = 0
    ) -> None:
        require_at_most(len(text), MAX_EXPRESSION_LENGTH, "characters in an expression")
        self.text, self.names, self.horizon = text, names, horizon
        self.stored = stored  # entries that earlier expressions hold
        self.tokens, self.position = list(_TOKEN.finditer(text)), 0

    def expression(self) -> Linear:
        result = self._sum(0)
        self._require_end()
        return result

    def relation(self) -> tuple[dict[str, Floats], Floats, Floats]:
        """The terms, and the least and the most that their sum may be."""
        sides, signs = [self._sum(0)], []
        while self._peek() in _RELATIONS:
            signs.append(self._next())
            sides.append(self._sum(0))
        self._require_end()
        if signs in (["<=", "<="], [">=", ">="]) and not (sides[0].terms or sides[2].terms):
            low, middle, high = sides if signs[0] == "<=" else sides[::-1]
            bounds = (
                self._combine(operator.sub, end.constant, middle.constant) for end in (low, high)
            )
            return (middle.terms, *bounds)  # type: ignore[return-value]
        if len(signs) != 1:
            raise InputError(f"expected one `=`, `<=` or `>=` in `{shortened(self.text)}`")
        left = self._add(sides[0], sides[1], operator.sub)
        bound, infinity = 0.0 - left.constant, np.array([np.inf])
        return (
            left.terms,
            -infinity if signs == ["<="] else bound,
            infinity if signs == [">="] else bound,
        )

    def _sum(self, depth: int) -> Linear:
        first = self._product(depth)
        total = Linear(first.constant, dict(first.terms))
        while self._peek() in ("+", "-"):
            sign = operator.add if self._next() == "+" else operator.sub
            total = self._add(total, self._product(depth), sign)
        return total

    def _product(self, depth: int) -> Linear:
        start, result = self.position, self._factor(depth)
        while self._peek() in ("*", "/"):
            divides, other = self._next() == "/", self._factor(depth)
            if other.terms and (divides or result.terms):
                raise InputError(f"`{self._quote(start)}` is not linear in the states and controls")
            if divides and not other.constant.all():
                raise InputError(f"`{self._quote(start)}` divides by zero")
            result, factor = (other, result) if other.terms else (result, other)
            result = self._scaled(
                result, operator.truediv if divides else operator.mul, factor.constant
            )
        return result

    def _factor(self, depth: int) -> Linear:
        start, negative = self.position, False
        while self._peek() in ("+", "-"):
            negative ^= self._next() == "-"
        result = self._atom(depth)
        if self._peek() in ("**", "^"):
            self.position = min(self.position + 2, len(self.tokens))
            raise InputError(
                f"`{self._quote(start)}` is a power; expressions are linear, with + - * /"
            )
        return self._scaled(result, operator.mul, np.array([-1.0])) if negative else result

    def _atom(self, depth: int) -> Linear:
        token = self._peek()
        if token == "(":
            require_at_most(depth + 1, MAX_EXPRESSION_DEPTH, "levels of parentheses")
            self._next()
            result = self._sum(depth + 1)
            if self._peek() != ")":
                raise self._unexpected("`)`")
        elif token in self.names:
            result = self.names[token]
        elif _NUMBER.fullmatch(token) or token.lower() in ("inf", "infinity"):
            result = Linear(
                np.array([float(token.lower().replace("_", "").replace(".inf", "inf"))])
            )
        elif NAME.fullmatch(token):
            if self.text[self.tokens[self.position].end() :].lstrip().startswith("("):
                raise InputError(
                    f"`{token}(...)` is a function; expressions are linear, with + - * /"
                )
            raise InputError(f"unknown name `{shortened(token)}`. {suggestion(token, self.names)}")
        else:
            raise self._unexpected("a number or a name")
        self._next()
        return result

    def _add(self, total: Linear, other: Linear, sign: Callable[..., Floats]) -> Linear:
        total.constant = self._combine(sign, total.constant, other.constant)
        for name, factor in other.terms.items():
            total.terms[name] = self._combine(sign, total.terms.get(name, np.zeros(1)), factor)
        return total

    def _scaled(self, value: Linear, operation: Callable[..., Floats], factor: Floats) -> Linear:
        period = max(len(factor), *map(len, value.terms.values()), 1)
        require_at_most(
            self.stored + period * len(value.terms), MAX_STORED_ENTRIES, "time-varying entries"
        )
        terms = {name: self._combine(operation, term, factor) for name, term in value.terms.items()}
        return Linear(self._combine(operation, value.constant, factor), terms)

    def _combine(self, operation: Callable[..., Floats], a: Floats, b: Floats) -> Floats:
        if len(a) != len(b) and 1 not in (len(a), len(b)):
            period = min(self.horizon, int(np.lcm(len(a), len(b))))
            a, b = over_time(a, period), over_time(b, period)
        with np.errstate(all="ignore"):
            result = operation(a, b)
        if np.isnan(result).any():
            raise InputError(f"`{shortened(self.text)}` has no value, because of an infinity in it")
        return result

    def _peek(self) -> str:
        token = self.tokens[self.position].group() if self.position < len(self.tokens) else ""
        return _SYNONYMS.get(token, token)

    def _next(self) -> str:
        token = self._peek()
        self.position += 1
        return token

    def _quote(self, start: int) -> str:
        return shortened(
            self.text[self.tokens[start].start() : self.tokens[self.position - 1].end()]
        )

    def _require_end(self) -> None:
        if self._peek() in ("<", ">"):
            raise self._unexpected(f"`{self._peek()}=`")
        if self._peek():
            raise self._unexpected("one of + - * /, or the end")

    def _unexpected(self, wanted: str) -> InputError:
        found = f"`{shortened(self._peek())}`" if self._peek() else "the end"
        hint = ". Numbers take a decimal point" if self._peek() == "," else ""
        return InputError(f"expected {wanted}, found {found} in `{shortened(self.text)}`{hint}")
