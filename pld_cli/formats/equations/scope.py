"""What the names of an equation file mean: data, variables, definitions and the calendar."""

from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ...base.arrays import INFINITE_BOUND, Ints
from ...base.errors import InputError, shortened, suggestion
from ...base.limits import (
    MAX_EXPRESSION_DEPTH,
    MAX_LAGGED_NAMES,
    MAX_LAGGED_NAMES_IN_ALL,
    require_at_most,
)
from ..history.archive import Archive
from ..series.timeline import CALENDAR_WORDS, PERIODS, Timeline
from ..values import Values
from ..yaml_tree import Node
from .algebra import Algebra
from .expressions import DrawsAs, Expression, Series, StageNumber, View, shifted
from .forecasts import Hindsight
from .infinities import having_a_value
from .linear import Linear
from .parser import Parser
from .past import Variable
from .sets import Over, Pairs, Sets, pairs_in
from .spelling import NAME

_BUILT_IN = ("stage", "dt", "time")


def require_straight(value: Linear, node: Node) -> Linear:
    if value.bends:
        bend = value.bends[0]
        places = "`costs`" if bend.is_square else "`costs` or `constraints`"
        raise node.error(
            f"`{bend.text}` is not linear. If it is convex, it may stand under {places}"
        )
    return value


@dataclass(frozen=True)
class Written:
    """An expression at its place in the file. What only a lag makes wrong is the lag's fault."""

    node: Node
    inner: Expression

    def at(self, view: View) -> Linear:
        with nullcontext() if view.lag else self.node.blamed(), having_a_value(self.node.text()):
            return self.inner.at(view)


@dataclass(eq=False)
class Named:
    """A datum, or a definition. That may use later names, so it is read when it is first used."""

    name: str
    scope: "Scope"
    expression: Expression | None = None
    definition: Node | None = None
    _values: dict[tuple[int, Pairs, DrawsAs], Linear] = field(default_factory=dict)
    _carrier: Linear | None = None
    _is_by_stage: bool = False

    def at(self, view: View) -> Linear:
        apart = view.apart()
        if view.lag and (0, apart.crossed, view.draws) not in self._values:
            self._value(replace(apart, lag=0))  # its faults in the plan come first
        if view.draws == "carried" and view.lag > 0 and (carried := self._carried(apart)):
            return carried
        value = self._value(apart)
        return self._value(view) if value.matched & view.crossed else value

    def become(self, other: "Named") -> None:
        self.expression, self._values = other.expression, dict(other._values)

    def _carried(self, view: View) -> Linear | None:
        """What a random datum was: a column that took its value then, or else its `before`."""
        algebra, sets, drawn = view.algebra, view.algebra.sets, view.without_carrying()
        if self.definition:
            return None
        now = self._value(replace(drawn, lag=0))
        lags = {sets.lookbacks[axis].lag for axis in sets.drawn(now.over)}
        if (
            lags != {0}
            or now.terms
            or now.matched
            or (np.abs(now.constant) >= INFINITE_BOUND).any()
        ):
            return None
        self._carrier = self._carrier or self.scope.carry(self.name, now)
        past = self._value(drawn)
        for axis in sets.drawn(past.over):
            past = algebra.of_member(past, axis, next(iter(sets.members[axis])))
        is_early = Linear((np.arange(algebra.horizon) < view.lag).astype(float))
        column = replace(self._carrier, terms=(replace(self._carrier.terms[0], shift=-view.lag),))
        return algebra.added(
            [
                algebra.scaled(column, np.multiply, Linear(1.0 - is_early.constant)),
                algebra.scaled(past, np.multiply, is_early),
            ]
        )

    def _value(self, view: View) -> Linear:
        if (key := (view.lag, view.crossed, view.draws)) not in self._values:
            with self.scope.looking_into(self, view.lag):
                if self.expression is None:
                    assert self.definition
                    with self.scope.used_by(None):
                        self.expression = self.scope.expression(self.definition)
                before = view.algebra.by_stage
                self._values[key] = view.algebra.keep(view.settling(self.expression.at))
                self._is_by_stage |= view.algebra.by_stage > before
        view.algebra.by_stage += self._is_by_stage
        return self._values[key]


@dataclass(frozen=True)
class StageLengths:
    """`dt`. The stages before the plan are as long as its first."""

    hours: Linear

    def at(self, view: View) -> Linear:
        if view.lag < 0:
            return Series(self.hours, "dt").at(view)
        return (
            self.hours
            if self.hours.never_changes
            else shifted(view, self.hours, self.hours.constant)
        )


class Scope:
    carry: Callable[[str, Linear], Linear]  # gives the column that takes a random datum's value

    def __init__(
        self, values: Values, sets: Sets, data: Collection[str], draws: DrawsAs, passes: int
    ) -> None:
        """The names in `data` are the file's own even before they are declared."""
        self._draws = draws
        self.values, self.horizon, self.sets = values, passes * values.horizon, sets
        self.algebra, self.timeline = Algebra(self.horizon, sets, passes), values.library.timeline
        self.archives: dict[str, Archive] = {}  # while the records of the histories are read
        self.meanings: dict[str, Variable | Named | None] = {
            name: None for name in _BUILT_IN if name == "stage" or name not in data
        }
        self.matched: dict[frozenset[str], Node] = {}  # where a set first met its subset
        self.unnamed_files: list[tuple[Node, Linear]] = []  # series in the keys of variables
        self.hindsight: Hindsight | None = None  # while a forecast is read
        self.users: dict[str, set[Hashable]] = {}  # of each name, as `used_by` was told
        self._user: Hashable = None
        self._calendar: dict[str, Expression] = {}
        self._periods: dict[str | int, Ints] = {}
        self._open: list[Named] = []
        self._lagged_names = 0  # behind the entry that is being worked out
        self._all_lagged_names = self._characters = 0

    @property
    def names(self) -> Collection[str]:
        return self.meanings

    def declare(self, name: str, node: Node, meaning: Variable | Named) -> None:
        if not (NAME.fullmatch(name) or (name.isascii() and name.isdigit())):
            raise node.error(
                "a name is made of letters, digits and `_`, so that expressions can use it"
            )
        if (earlier := self.meanings.get(name)) is not None:
            what = (
                "a state or a control"
                if isinstance(earlier, Variable) and earlier.kind != "decision"
                else "taken"
            )
            raise node.error(f"the name `{name}` is already {what}")
        self.meanings[name] = meaning

    @contextmanager
    def used_by(self, user: Hashable) -> Iterator[None]:
        """Names that are read meanwhile have this among their `users`, and others have None."""
        earlier, self._user = self._user, user
        try:
            yield
        finally:
            self._user = earlier

    def says(self, node: Node, word: str) -> bool:
        """Whether the value is this word of the language, and not a name of the file's own."""
        return isinstance(node.value, str) and node.text() == word and word not in self.meanings

    def parser(self, node: Node) -> Parser:
        if not isinstance(node.value, str) or not node.value.strip():
            raise node.expected("an expression")
        self._characters += len(node.value)
        return Parser(node.value, self)

    def expression(self, node: Node) -> Expression:
        with node.blamed():
            return Written(node, self.parser(node).expression())

    def view(self, over: Over = ()) -> View:
        """For one entry of the file, which belongs to something that is over these sets."""
        self._lagged_names = self._lagged_names if self._open else 0
        return View(self.algebra, self.values.library.say, 0, pairs_in(over), self._draws)

    def forget_lagged_names(self) -> None:
        """Their limit holds for each time that parts of the file are worked out."""
        self._all_lagged_names = 0

    def value(self, expression: Expression, node: Node, over: Over = ()) -> Linear:
        """Of a datum or a property, which must be known in its stage."""
        with node.blamed():
            value = self.view(over).settling(expression.at)
        if value.is_sum_of_draws:
            what = f"`{shortened(node.text())}`" if isinstance(node.value, str) else "this"
            raise node.error(
                f"{what} would read later draws. A total of random data can stand only in a "
                "constraint, or under `define`"
            )
        return self.noted(require_straight(value, node), node)

    def in_rows(self, find: Callable[[View], list[Linear]], over: Over = ()) -> list[Linear]:
        """Lags of random data are carried, unless they are more than terms of a stage's row."""
        view = self.view(over)
        if self.sets.random and view.draws == "drawn":
            with suppress(InputError):
                values = replace(view, draws="carried").settling(find)
                if all(value.periods is None and not value.fault for value in values):
                    return values
        return view.settling(find)

    def noted(self, value: Linear, node: Node) -> Linear:
        if value.fault:
            raise node.error(value.fault)
        for pair in value.matched:
            self.matched.setdefault(pair, node)
        return value

    @contextmanager
    def looking_into(self, named: Named, lag: int) -> Iterator[None]:
        depth = sum(other.definition is not None for other in self._open)
        if named in self._open or depth > MAX_EXPRESSION_DEPTH:
            raise InputError(
                f"`{named.name}` is defined through itself, or through too many others"
            )
        self._lagged_names += bool(lag)
        require_at_most(self._lagged_names, MAX_LAGGED_NAMES, "lagged names behind one expression")
        self._all_lagged_names += bool(lag)
        most = MAX_LAGGED_NAMES_IN_ALL + self._characters
        require_at_most(self._all_lagged_names, most, "lagged names behind the file's expressions")
        self._open.append(named)
        try:
            yield
        finally:
            self._open.pop()

    def meaning(self, name: str, parts: list[str]) -> tuple[Expression, list[str]]:
        if (meaning := self.meanings[name]) is not None:
            self.users.setdefault(name, set()).add(self._user)
            return meaning, parts
        if name == "stage":
            return StageNumber(), parts
        word, *parts = ["dt", *parts] if name == "dt" else parts or [""]
        if name == "time" and word not in CALENDAR_WORDS:
            raise InputError(f"`time` has only {', '.join(f'`time.{w}`' for w in CALENDAR_WORDS)}")
        if word not in self._calendar and word == "dt":
            hours = self._timeline("`dt`", "give it under `data`").hours()
            self._calendar[word] = StageLengths(Linear(hours[:1] if np.ptp(hours) == 0 else hours))
        elif word not in self._calendar:
            values = self._timeline(f"`time.{word}`", "use `stage`").calendar(word)
            self._calendar[word] = Series(Linear(values), f"time.{word}")
        return self._calendar[word], parts

    def over_of(self, meaning: Expression) -> Over:
        if isinstance(meaning, Variable):
            return meaning.over
        return self.sets.as_declared(meaning.at(self.view()).over)

    def _timeline(self, what: str, otherwise: str) -> Timeline:
        if not self.timeline:
            raise InputError(f"{what} needs dates in `time`. Or {otherwise}")
        return self.timeline

    def periods(self, per: str) -> Ints:
        """Each stage's period: of so many stages, by the calendar, or the whole plan for ""."""
        meaning = self.meanings.get(per)
        if isinstance(meaning, Named) and not (meaning.definition and per in PERIODS):
            self.users.setdefault(per, set()).add(None)
            value = meaning.at(self.view())
            if value.is_data and (value.constant == value.constant.flat[0]).all():
                per = f"{value.constant.flat[0]:.15g}"
        is_count = per.isascii() and per.isdigit() and len(per) < 12 and int(per) > 0
        if per and not is_count and per not in PERIODS:
            raise InputError(
                f"a period is a number of stages or a word, not `{shortened(per)}`. "
                f"{suggestion(per, PERIODS)}"
            )
        length = self.values.horizon
        key = per if per in PERIODS else min(int(per or length), length)
        if key not in self._periods:
            if isinstance(key, str):
                own = self._timeline(f"`{per}`", "give a number of stages, such as 24").periods(key)
            else:
                self.algebra.reserve(self.horizon)
                own = np.arange(length) // key
            passes = np.arange(self.horizon // length)[:, None]
            self._periods[key] = (own + (own[-1] + 1) * passes).ravel()
        return self._periods[key]
