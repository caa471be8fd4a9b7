"""A problem whose future is drawn at random."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError, counted
from ..lp.discrete import Discrete
from ..lp.draws import Draws, big_count
from ..lp.names import Label
from ..lp.random_lp import Items, RandomLP, Repetition
from ..lp.risk import Risk
from ..lp.scenarios import path_sentence
from ..transform.random_forms import first_crossing, in_time, with_total_risk
from .dynamic import DynamicLP
from .dynamic_data import BoundsError
from .general import GeneralLP
from .random_stacking import RandomStacking
from .randomness import Randomness


class NamedPlaces(NamedTuple):
    """Users' own columns, or rows: a row for each stage, with -1 where a name has none."""

    labels: list[Label]
    places: Ints

    @classmethod
    def of(cls, items: Items, stages: int) -> "NamedPlaces":
        own = [k for k, label in enumerate(items.labels) if _is_users(label)]
        labels = sorted(dict.fromkeys(items.labels[k] for k in own), key=_rank_of_kind)
        numbers = {label: k for k, label in enumerate(labels)}
        places = np.full((stages, len(labels)), -1)
        places[items.stage[own], [numbers[items.labels[k]] for k in own]] = own
        return cls(labels, places)

    def of_kind(self, kind: str) -> "NamedPlaces":
        own = [k for k, label in enumerate(self.labels) if label.kind == kind]
        return NamedPlaces([self.labels[k] for k in own], self.places[:, own])


def _is_users(label: Label) -> bool:
    return not label.is_indirect and label.kind != "copy"


def _rank_of_kind(label: Label) -> int:
    return {"decision": 0, "state": 1, "dynamics": 1}.get(label.kind, 2)


@dataclass(frozen=True, eq=False, repr=False)
class UncertainLP:
    """A dynamic linear program with random sets, or an SMPS problem. Make one with `load`."""

    core: DynamicLP | GeneralLP  # it has the names. Its numbers lack all that is random
    stated: RandomLP
    risk: Risk = field(default_factory=Risk)
    readouts: RandomLP | None = None  # its rows are what is reported beside the columns
    randomness: Randomness = field(default_factory=Randomness)
    endless: Repetition | None = None
    unrolled: "UncertainLP | None" = None  # of an endless plan: its first few passes
    squared_readouts: RandomLP | None = None  # what the columns' squares add to `readouts`

    @classmethod
    def of(cls, core: DynamicLP, randomness: Randomness, risk: Risk) -> "UncertainLP":
        stacking = RandomStacking(core, randomness)
        stated = stacking.lp()
        readouts = stacking.readouts(stated.columns)
        squared = stacking.readouts(stated.columns, of_squares=True) if core.squared else None
        return cls(core, stated, risk, readouts, randomness, squared_readouts=squared)

    @classmethod
    def of_periods(cls, core: GeneralLP, lp: RandomLP) -> "UncertainLP":
        """As SMPS files state it: with no totals."""
        return cls(core, in_time(lp, is_summed=np.zeros(0, dtype=bool)))

    def __post_init__(self) -> None:
        if found := first_crossing(self.stated):
            when = f" in {self.stage_name(found.stage)}, with {path_sentence(found.outcomes)}"
            keys = ("f_min", "f_max") if found.label.kind == "constraint" else ("min", "max")
            raise BoundsError(found.label.name, when, keys, found.lower, found.upper)

    def __repr__(self) -> str:
        return f"<UncertainLP {self.name}: {self.size}>"

    def first_stages(self, horizon: int) -> "UncertainLP":
        if not isinstance(self.core, DynamicLP):
            raise InputError("a horizon applies to problem files, not to SMPS")
        if self.endless and horizon == self.horizon:
            return self
        if self.endless:
            raise InputError("an endless plan repeats its `horizon`, so change that in the file")
        core = self.core.first_stages(horizon)
        return self.of(core, self.randomness.first_stages(horizon), self.risk)

    @property
    def trained(self) -> "UncertainLP":
        """The problem whose stages a policy has."""
        return self.unrolled or self

    @cached_property
    def lp(self) -> RandomLP:
        """What is solved, under `risk_at_draws`. Its first columns and rows are the stated ones."""
        has_total = self.risk and self.risk.of_total
        return with_total_risk(self.stated, self.risk) if has_total else self.stated

    @property
    def risk_at_draws(self) -> Risk:
        return self.risk if self.risk.is_nested else Risk()

    @property
    def name(self) -> str:
        return self.core.name

    @property
    def maximize(self) -> bool:
        return self.core.maximize

    @property
    def sign(self) -> float:
        return self.core.sign

    @property
    def draws(self) -> Draws:
        return self.stated.draws

    @property
    def horizon(self) -> int:
        return self.draws.stages

    @property
    def time(self) -> tuple[str, ...] | None:
        return self.core.time if isinstance(self.core, DynamicLP) else None

    @property
    def random(self) -> dict[str, tuple[str, ...]]:
        """The members of each random set."""
        return {own.name: own.members for own in self.randomness.sets}

    @property
    def discrete(self) -> Discrete:
        return self.stated.discrete

    @property
    def size(self) -> str:
        stages = "" if isinstance(self.core, DynamicLP) else f"{counted(self.horizon, 'stage')}, "
        if self.endless:
            return f"{self.core.size}, repeating for ever"
        paths = big_count(self.draws.log_nodes[-1:])
        return f"{stages}{self.core.size}, {paths} path{'s' * (paths != '1')}"

    def stage_name(self, t: int) -> str:
        return self.core.stage_name(t) if t < self.horizon else f"stage {t + 1}"

    @cached_property
    def named_columns(self) -> NamedPlaces:
        return NamedPlaces.of(self.stated.columns, self.horizon)

    @cached_property
    def named_rows(self) -> NamedPlaces:
        return NamedPlaces.of(self.stated.rows, self.horizon)

    @cached_property
    def named_readouts(self) -> NamedPlaces:
        none = np.zeros(0, dtype=np.int64)
        rows = self.readouts.rows if self.readouts else Items([], none, none)
        return NamedPlaces.of(rows, self.horizon)


def core_of(problem: DynamicLP | GeneralLP | UncertainLP) -> DynamicLP | GeneralLP:
    """A certain problem is its own."""
    return problem.core if isinstance(problem, UncertainLP) else problem


def as_uncertain(problem: DynamicLP | GeneralLP | UncertainLP) -> UncertainLP:
    """A certain plan has one path."""
    if isinstance(problem, UncertainLP):
        return problem
    if not isinstance(problem, DynamicLP):
        raise InputError(
            f"{problem.name}: sddp needs the stages of a problem file or of SMPS files, which an "
            "MPS or LP file does not state. Use --method auto"
        )
    return UncertainLP.of(problem, Randomness(), Risk())
