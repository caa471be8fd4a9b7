"""Random sets, and the numbers of a dynamic problem that depend on them."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..lp.draws import NO_DRAW, Draw, Draws
from ..lp.random_lp import Part
from .history import History
from .terms import Terms, period_starts


@dataclass(frozen=True, eq=False)
class RandomSet:
    """One member is drawn as each period starts. Chances are cycles, by the stage of the draw."""

    name: str
    members: tuple[str, ...]
    periods: Ints
    probability: Floats
    transition: Floats | None = None
    first: int | None = None

    def draws(self) -> list[Draw]:
        """One for each period. They follow each other by their places in this list."""
        found = []
        for k, t in enumerate(period_starts(self.periods).tolist()):
            draw = Draw(self.name, t, self.members, self.probability[[t % len(self.probability)]])
            if k and self.transition is not None:
                chances = self.transition[t % len(self.transition)]
                draw = draw._replace(chances=chances, follows=k - 1)
            elif not k and self.first is not None:
                draw = draw._replace(chances=np.eye(1, len(self.members), self.first))
            found.append(draw)
        return found

    @cached_property
    def chances(self) -> Floats:
        """Of each member in each stage, as seen from before the plan."""
        return np.array(Draws(tuple(self.draws()), len(self.periods)).chances())[self.periods]


class Lookback(NamedTuple):
    """The member of a random set that held so many stages ago."""

    name: str
    lag: int


class RandomTerms(NamedTuple):
    """Terms whose values have an axis for each of `lookbacks`, after that of time.

    A cost or a limit has its slot in `columns` or `rows`, and counts as each period starts.
    """

    part: Part
    terms: Terms
    lookbacks: tuple[Lookback, ...]


@dataclass(frozen=True, eq=False)
class Randomness:
    """What joins the certain numbers of a problem."""

    sets: tuple[RandomSet, ...] = ()
    numbers: tuple[RandomTerms, ...] = ()
    defined: tuple[RandomTerms, ...] = ()  # likewise of the definitions
    data: dict[str, RandomTerms] = field(default_factory=dict)  # by name, to be reported
    # Slots, and for each stage the one before whose draws their columns are chosen.
    ahead: tuple[tuple[Ints, Ints], ...] = ()
    histories: tuple[History, ...] = ()

    def first_stages(self, horizon: int) -> "Randomness":
        sets = tuple(replace(own, periods=own.periods[:horizon]) for own in self.sets)
        ahead = tuple((slots, stages[:horizon]) for slots, stages in self.ahead)
        histories = tuple(replace(own, cut_to=horizon) for own in self.histories)
        return replace(self, sets=sets, ahead=ahead, histories=histories)

    def draws(self, horizon: int) -> tuple[Draws, dict[str, Ints]]:
        """Also the number of the draw that holds in each stage, for each set."""
        each = [draw for own in self.sets for draw in own.draws()]
        order = np.argsort([draw.stage for draw in each], kind="stable")
        numbers, holding, first = np.argsort(order), {}, 0
        for own in self.sets:
            holding[own.name] = numbers[first + own.periods]
            for k in range(first, first := first + int(own.periods[-1]) + 1):
                if each[k].follows != NO_DRAW:
                    each[k] = each[k]._replace(follows=int(numbers[k - 1]))
        return Draws(tuple(each[k] for k in order), horizon), holding
