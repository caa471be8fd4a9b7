"""The threads that share the solves, each with its own room to work in."""

import threading
from dataclasses import dataclass

from ...native.threads import ThreadPool
from .layout import Room, Work


@dataclass
class Tally:
    solves: int = 0
    highs_solves: int = 0  # of those
    pivots: int = 0  # in the others
    cuts: int = 0
    dropped_cuts: int = 0
    feasibility_cuts: int = 0
    refused_cuts: int = 0  # their prices did not pass the check


class Crew:
    def __init__(self, threads: int | None) -> None:
        self.pool, self.tally = ThreadPool(threads, check=lambda: None), Tally()
        self._room, self._own = Room(), threading.local()

    def make_room(self, room: Room) -> None:
        self._room = Room(*map(max, self._room, room))

    def work(self) -> Work:
        """The calling thread's."""
        if getattr(self._own, "room", None) != self._room:
            self._own.room, self._own.work = self._room, self._room.work()
        work: Work = self._own.work
        return work
