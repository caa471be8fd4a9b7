"""`operation`: rolling, exclusions and updates, against HiGHS as one would use it by hand."""

from dataclasses import dataclass
from itertools import product

from pld_cli.report.tables import Column

from . import batteries
from .sheets import Sheet, SheetStudy
from .tasks import Probe

_WINDOW, _TWO_DAYS, _MOST_UPDATES = 48, 192, 1000
_LOOPS = {"passes each window anew": False, "changes costs in one model": True}
_SPELLS, _SIZES = (1, 8, 24), (2, 4)
_FIGURES = [
    *(Column(f"{key} objective", f"{key} objective", ".10g") for key in ("pld", "highspy")),
    *(Column(key, f"{key} s", ".2f") for key in ("pld", "highspy")),
    Column("ratio", "pld / highspy", ".2f"),
]


@dataclass(frozen=True, kw_only=True)
class Operation(SheetStudy):
    horizon: int = 8760

    def sheets(self) -> list[Sheet]:
        return [self._rolling(), self._exclusions(), self._exclusive_rolling(), self._updates()]

    def _rolling(self) -> Sheet:
        settings = {"hours": self.horizon, "window": _WINDOW, "repeats": self.repeats}
        return Sheet(
            f"{self.horizon:,} hourly windows of {_WINDOW} hours",
            [Column("loop", "the highspy loop"), *_FIGURES],
            {
                loop: Probe("battery", batteries.time_rolling, settings | {"keeps_model": keeps})
                for loop, keeps in _LOOPS.items()
            },
            ("pld's time includes reading, the check of the plan, and the solve with foresight.",),
        )

    def _exclusions(self) -> Sheet:
        settings = {"hours": self.horizon, "repeats": self.repeats, "time_limit": self.time_limit}
        return Sheet(
            f"{self.horizon:,} hours, of which 500 a year have negative prices",
            [Column("case", "spells of up to, and storage"), *_FIGURES],
            {
                f"{spell} h, {size} h": Probe(
                    "battery",
                    batteries.time_exclusions,
                    settings | {"longest_spell": spell, "size": size},
                )
                for spell, size in product(_SPELLS, _SIZES)
            },
            (
                "highspy has a binary in every stage, and its default gap of 1e-4; pld's is "
                f"1e-7. Each has {self.time_limit:g} s. pld's time includes reading.",
            ),
        )

    def _exclusive_rolling(self) -> Sheet:
        settings = {"hours": self.horizon, "window": _WINDOW, "repeats": 1}
        settings |= {"keeps_model": True, "relax": False}
        return Sheet(
            f"{self.horizon:,} hourly windows of {_WINDOW} hours, with exclusive flows",
            [Column("spell", "spells of up to"), *_FIGURES],
            {
                f"{spell} h": Probe("battery", batteries.time_rolling, settings | {"spell": spell})
                for spell in _SPELLS
            },
            (
                "highspy keeps one LP, and solves a window again with binaries where the LP "
                "charges and discharges at once. Both have a gap of 1e-7. One run of each.",
            ),
        )

    def _updates(self) -> Sheet:
        updates = min(self.horizon, _MOST_UPDATES)
        settings = {"stages": _TWO_DAYS, "updates": updates, "repeats": self.repeats}
        return Sheet(
            f"{updates:,} updates of the prices and the start",
            [Column("plan", "plan"), *_FIGURES],
            {"two days in quarter-hours": Probe("battery", batteries.time_updates, settings)},
            ("pld certifies each answer. highspy changes one model, and its answers are taken.",),
        )
