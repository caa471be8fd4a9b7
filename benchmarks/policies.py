"""`policy`: training on the Brazilian grid, against textbook SDDP on warm HiGHS."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pld_cli.report.tables import Column

from . import brazil
from .sheets import Sheet, SheetStudy
from .tasks import Probe

_COPIES = (1, 8)


@dataclass(frozen=True, kw_only=True)
class Policies(SheetStudy):
    """The baseline runs for `time_limit`."""

    horizon: int = 120

    def sheets(self) -> list[Sheet]:
        file = Path(os.environ.get("PLD_SHARED", "../shared"), "real", "brazil.yaml").absolute()
        if not file.exists():
            logging.getLogger("pld").warning(f"{file} is not here; PLD_SHARED names its folder.")
            return []
        own = {"file": file, "horizon": self.horizon, "repeats": self.repeats}
        return [self._races(own), self._processes(own), self._growth(own)]

    def _races(self, own: dict[str, Any]) -> Sheet:
        return Sheet(
            f"Time to the baseline's bound, on {self.horizon} months",
            [
                Column("reservoirs", "reservoirs"),
                Column("bound", "bound", ".6g"),
                Column("iterations", "baseline's iterations"),
                Column("baseline", "baseline s", ".0f"),
                Column("one", "pld s, 1 thread", ".1f"),
                Column("pld", "pld s", ".1f"),
                Column("ratio", "times less", ".0f"),
            ],
            {
                4 * copies: Probe(
                    "brazil", brazil.race, own | {"copies": copies, "seconds": self.time_limit}
                )
                for copies in _COPIES
            },
            (
                f"pld's times are medians of {self.repeats} seeds, from reading the file to the "
                "end of the iteration that passes the bound. The baseline has one thread.",
            ),
        )

    def _processes(self, own: dict[str, Any]) -> Sheet:
        return Sheet(
            "Whole processes, with no flags but the policy's file",
            [
                Column("seed", "seed"),
                Column("status", "status"),
                Column("solve", "solve s", ".0f"),
                Column("megabytes", "MB", ".0f"),
                Column("bound", "bound", ".6g"),
                Column("mean", "simulated mean", ".6g"),
                Column("margin", "+-", ".2%"),
                Column("gap", "mean above bound", ".2%"),
                Column("simulate", "2,000 runs s", ".1f"),
                Column("decide", "decide s", ".2f"),
            ],
            {
                seed: Probe("brazil", brazil.time_commands, own | {"seed": seed})
                for seed in range(self.repeats)
            },
            ("Kernels and Python's bytecode are cached, as they are after a first run.",),
        )

    def _growth(self, own: dict[str, Any]) -> Sheet:
        tenth = max(self.horizon // 10, 2)
        pairs = {
            f"{tenth} and {10 * tenth} stages": ({"horizon": tenth}, {"horizon": 10 * tenth}),
            f"{self.horizon} and {10 * self.horizon} stages": ({}, {"horizon": 10 * self.horizon}),
            "8 and 80 outcomes": ({"years": 8}, {"years": 80}),
            "2 threads and 1": ({"threads": 2, "iteration": 11}, {"threads": 1, "iteration": 11}),
        }
        return Sheet(
            "The time of an iteration",
            [
                Column("case", "with"),
                Column("first", "first s", ".3f"),
                Column("second", "second s", ".3f"),
                Column("ratio", "ratio", ".2f"),
            ],
            {
                case: Probe("brazil", brazil.time_iterations, own | {"pair": pair})
                for case, pair in pairs.items()
            },
            ("Of the sixth, and for threads of the eleventh. Later iterations make more cuts.",),
        )
