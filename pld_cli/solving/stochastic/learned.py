"""What training has learnt of a problem: in scaled units, and as a policy file has it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...formats.results import Record
from ...methods.protocol import Monitor
from ...methods.sddp.chain import Chain
from ...methods.sddp.crew import Crew
from ...methods.sddp.cuts import CutTable, Futures, unknown_futures
from ...methods.sddp.money import first_money
from ...methods.sddp.training import StatesSeen
from ...model.signature import difference, signature
from ...model.uncertain import UncertainLP
from ...transform.subproblems import Subproblem, loop_start, subproblems
from .state_names import NO_STATES, NamedStates, handed_on


@dataclass(eq=False)
class Learned:
    stated: UncertainLP
    subs: Sequence[Subproblem]
    futures: Sequence[Futures]
    seen: StatesSeen
    money: float  # see `Chain`. The policy's tie-break depends on it
    iterations: int = 0

    @classmethod
    def nothing(cls, problem: UncertainLP, money: float | None = None) -> "Learned":
        """A stage is laid out only when it is needed, since advice needs few of them."""
        subs = subproblems(problem.trained.lp, problem.endless, loop := _loop(problem))
        futures = unknown_futures(subs, loop)
        learned = cls(problem, subs, futures, StatesSeen(), money or first_money(subs))
        if loop is not None:
            assert learned.states_before(loop).names == learned.states_before(len(subs)).names
        return learned

    def borrower(self, problem: UncertainLP) -> "Learned":
        """For a problem with other numbers, which is to `borrow_cuts`. Those may break a loop."""
        subs = subproblems(problem.trained.lp, problem.endless)
        return Learned(problem, subs, unknown_futures(subs, None), StatesSeen(), self.money)

    @property
    def problem(self) -> UncertainLP:
        """The one whose columns and draws the subproblems have."""
        return self.stated.trained

    def chain(self, monitor: Monitor, threads: int | None = None) -> Chain:
        risk, loop = self.problem.risk_at_draws, _loop(self.stated)
        return Chain([*self.subs], [*self.futures], risk, monitor, self.money, Crew(threads), loop)

    def as_stated(self, cost: float) -> float:
        """The objective of a whole plan that has this cost."""
        return self.problem.sign * (cost + self.problem.lp.constant) + 0.0

    @property
    def bound(self) -> float:
        return self.as_stated(self.futures[0].at(0, np.zeros(0)))

    def states_before(self, k: int) -> NamedStates:
        if k not in self._states:
            self._states[k] = handed_on(self.problem, self.subs[k - 1])
        return self._states[k]

    @cached_property
    def _states(self) -> dict[int, NamedStates]:
        return {0: NO_STATES}

    def range_before(self, k: int) -> Floats | None:
        """The least and the most of each state that training has seen."""
        _ = self.futures[k]  # a file gives the range with the cuts, once those are wanted
        seen = self.seen.ranges.get(k - 1)
        return None if seen is None else np.sort(seen * self.states_before(k).units, axis=0) + 0.0

    def _nodes_before(self, k: int) -> list[list[list[Any]]]:
        """For each: the set, the stage and the member of every draw that it remembers."""
        if not k:
            return [[]]
        nodes, draws = self.subs[k - 1].junction.nodes, self.problem.draws
        return [
            sorted(
                [draws[d].name, draws[d].stage + 1, draws[d].members[own[n]]]
                for d, own in nodes.members.items()
            )
            for n in range(len(nodes))
        ]

    def _stored_cuts(self, k: int, node: int) -> Record:
        """Each is its constant and then its slopes, in the file's units."""
        futures, units = self.futures[k], np.append(1.0, self.states_before(k).units)
        return {key: table.rows(node) / units + 0.0 for key, table in _tables(futures)}

    def _take_cuts(
        self, k: int, futures: Futures, names: Sequence[str], nodes: list[Record]
    ) -> None:
        """Those on states of these names, for the nodes before subproblem k."""
        own, units = self.states_before(k)
        futures.forget(len(nodes))
        for key, table in _tables(futures):
            for node, cuts in enumerate(nodes):
                given = np.array(cuts[key], dtype=np.float64).reshape(-1, 1 + len(names))
                rows = np.zeros((len(given), 1 + len(own)))
                rows[:, 0] = given[:, 0]
                for name, column in zip(names, given.T[1:], strict=True):
                    if column.any():
                        rows[:, 1 + own.index(name)] = column * units[own.index(name)]
                table.put(node, rows)
        futures.keep_all()

    def borrow_cuts(self, k: int, lender: "Learned", theirs: int) -> None:
        """Those of a problem whose numbers may differ, with its nodes."""
        nodes = [lender._stored_cuts(theirs, n) for n in range(len(lender.futures[theirs].lasting))]
        try:
            self._take_cuts(k, self.futures[k], lender.states_before(theirs).names, nodes)
        except ValueError:
            raise InputError(
                "with the numbers that were seen, the stage hands on other things"
            ) from None

    def record(self) -> Record:
        return {
            "problem": self.problem.name,
            "signature": signature(self.stated),
            "iterations": self.iterations,
            "bound": self.bound,
            "money": self.money,
            "futures": [
                {
                    "stage": sub.moment // 2 + 1,
                    "ahead": sub.moment % 2 == 0,
                    "states": list(self.states_before(k).names),
                    "seen": None if (seen := self.range_before(k)) is None else seen.tolist(),
                    "nodes": [
                        {"after": draws} | self._stored_cuts(k, n)
                        for n, draws in enumerate(self._nodes_before(k))
                    ],
                }
                for k, sub in enumerate(self.subs)
            ],
        }

    @classmethod
    def from_record(cls, record: Record, problem: UncertainLP, source: str) -> "Learned":
        @contextmanager
        def fitting() -> Iterator[None]:
            try:
                yield
            except InputError:
                raise
            except (LookupError, TypeError, ValueError):
                raise InputError(f"{misfit}: its stages hand on other things") from None

        def fill(k: int, futures: Futures) -> None:
            with fitting():
                learned._take(k, futures, stored[k])
                stored[k] = None

        misfit = f"{source} does not fit {problem.name}"
        with fitting():
            if why := difference(record["signature"], problem):
                raise InputError(f"{misfit}: {why}")
            learned = cls.nothing(problem, float(record["money"]))
            stored = [
                own for own, _ in zip(record["futures"], range(len(learned.subs)), strict=True)
            ]
            learned.iterations = int(record["iterations"])
        learned.futures = unknown_futures(learned.subs, _loop(problem), fill)
        return learned

    def _take(self, k: int, futures: Futures, stored: Record) -> None:
        names, (own, units) = stored["states"], self.states_before(k)
        by_draws = {repr(node["after"]): node for node in stored["nodes"]}
        self._take_cuts(
            k, futures, names, [by_draws[repr(draws)] for draws in self._nodes_before(k)]
        )
        if stored["seen"] is not None:
            seen = np.array(stored["seen"], dtype=np.float64)[
                :, [names.index(name) for name in own]
            ]
            self.seen.note(k - 1, seen / units)


def _tables(futures: Futures) -> list[tuple[str, CutTable]]:
    return [("cuts", futures.optimality), ("feasibility_cuts", futures.feasibility)]


def _loop(problem: UncertainLP) -> int | None:
    return loop_start(problem.trained.lp, problem.endless) if problem.endless else None
