"""Threads that take a timetable's tasks in machine code, with no Python between one and the next.

The caller leads: it announces each phase on a board, and works on it with the others. Whoever
raises a task's claim to the phase's number has that task. So the leader only ever waits for a
thread that is at work, and one that comes late finds nothing to take.

Between timetables the others watch the board for a moment, and then go back to sleep in Python.
"""

import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import Executor
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Ints, starts
from .jit import inline, subroutine
from .loader import LoadedCall, load_calls
from .simd import at, atomic_add, atomic_load, atomic_max, atomic_store, call_address, invoke, put
from .timetable import StepTable, Timetable

# Places on the board. What different threads write lies in different cache lines.
_PHASE, _FIRST_TASK, _THREADS, _ENTRY, _RECORD, _WORDS = range(6)
_DONE, _BUSY, _CANCELLED, _BOARD_SIZE = 16, 32, 33, 48
_TASK_BITS = 12  # a phase is announced in one word: its number, and then its count of tasks
_PATIENCE = 5000  # looks at the board, which take a few milliseconds
_RESULT_WORDS = 8
_Entries = tuple[int, ...]  # of the functions that a timetable names


class _Board(NamedTuple):
    words: Ints
    claims: Ints  # by task of a phase
    is_awake: Ints  # by thread
    give_way: int  # the address of the system's call that lets another thread have the core


class _Functions(NamedTuple):
    entry: Ints
    record: Ints  # the address of its arguments
    words: Ints  # in that record


@subroutine
def _run_tasks(S: StepTable, F: _Functions, results: int, first: int, stop: int) -> None:
    for step in range(at(S.task_start, first), at(S.task_start, stop)):
        f, result = at(S.function, step), results + 8 * _RESULT_WORDS * step
        own = at(S.first, step), at(S.stop, step)
        invoke(at(F.entry, f), at(F.record, f), at(F.words, f), own[0], own[1], result)


@inline
def _do_task(words: Ints, task: int) -> None:
    if not atomic_load(words, _CANCELLED):
        invoke(at(words, _ENTRY), at(words, _RECORD), at(words, _WORDS), task, task + 1, 0)


@subroutine
def _take_tasks(board: _Board, phase: int, thread: int) -> None:
    """First its own share, the same in every pass, and then the others' from their ends."""
    number, count = phase >> _TASK_BITS, phase & (1 << _TASK_BITS) - 1
    threads = at(board.words, _THREADS)
    first, stop = count * thread // threads, count * (thread + 1) // threads
    for turn in range(count):
        k = first + turn if first + turn < stop else (stop - 1 - turn) % count
        if atomic_load(board.claims, k) < number and atomic_max(board.claims, k, number) < number:
            _do_task(board.words, at(board.words, _FIRST_TASK) + k)
            atomic_add(board.words, _DONE, 1)


@subroutine
def _lead(board: _Board, phase_start: Ints) -> None:
    for p in range(len(phase_start) - 1):
        first, count = at(phase_start, p), at(phase_start, p + 1) - at(phase_start, p)
        if count == 1:
            _do_task(board.words, first)
            continue
        phase = (at(board.words, _PHASE) >> _TASK_BITS) + 1 << _TASK_BITS | count
        put(board.words, _FIRST_TASK, first)
        atomic_store(board.words, _DONE, 0)
        atomic_store(board.words, _PHASE, phase)
        _take_tasks(board, phase, 0)
        while atomic_load(board.words, _DONE) < count:
            call_address(board.give_way)


@subroutine
def _follow(board: _Board, thread: int) -> None:
    seen = idle = 0
    while idle < _PATIENCE and atomic_load(board.is_awake, thread):
        phase = atomic_load(board.words, _PHASE)
        if phase != seen:
            _take_tasks(board, phase, thread)
        else:
            call_address(board.give_way)
        seen, idle = phase, 0 if phase != seen or atomic_load(board.words, _BUSY) else idle + 1
    atomic_store(board.is_awake, thread, 0)


@cache
def _machine_code() -> list[LoadedCall]:
    """These are no kernels, since plain numba has no way to run them."""
    routines: list[Any] = [_run_tasks, _lead, _follow]
    return load_calls(routines)


@cache
def _give_way() -> int:
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def _address(words: Ints) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(words.data))


class _Setup:
    """What `_run_tasks` needs for a timetable and its functions. Only the arguments change."""

    def __init__(self, timetable: Timetable, entries: _Entries, records: list[bytes]) -> None:
        lengths = np.array([len(record) // 8 for record in records])
        self.arguments = np.zeros(lengths.sum(), dtype=np.int64)
        self.results = np.zeros((len(timetable.steps.first), _RESULT_WORDS), dtype=np.int64)
        addresses = _address(self.arguments) + 8 * starts(lengths)
        functions = _Functions(np.array(entries), addresses, lengths)
        self._tasks = _machine_code()[0].bind(timetable.steps, functions, _address(self.results))
        self._record = np.frombuffer(bytearray(self._tasks.record(0, 0)), dtype=np.int64)
        self.on_board = np.array([self._tasks.address, _address(self._record), len(self._record)])


class Team:
    def __init__(self, threads: int, executor: Executor) -> None:
        sizes = _BOARD_SIZE, 1 << _TASK_BITS, threads
        words, claims, is_awake = (np.zeros(size, dtype=np.int64) for size in sizes)
        self._board, self._executor = _Board(words, claims, is_awake, _give_way()), executor
        self._lead, self._follow = (call.bind(self._board) for call in _machine_code()[1:])
        self._setups: WeakKeyDictionary[Timetable, dict[_Entries, _Setup]] = WeakKeyDictionary()

    def run(
        self, timetable: Timetable, calls: list[LoadedCall], threads: int
    ) -> Callable[[int], Any]:
        """Returns the way to read a step's result, until the next run."""
        entries = tuple(call.address for call in calls)
        records = [call.record(0, 0) for call in calls]
        known = self._setups.setdefault(timetable, {})
        if not (setup := known.get(entries)):
            setup = known[entries] = _Setup(timetable, entries, records)
        setup.arguments[:] = np.frombuffer(b"".join(records), dtype=np.int64)
        board, results = self._board.words, setup.results
        board[_ENTRY : _WORDS + 1] = setup.on_board
        board[_THREADS], board[_BUSY] = max(threads, board[_THREADS]), 1
        try:
            self._wake(threads)
            self._lead(timetable.phase_start)
        finally:
            board[_BUSY] = 0
        return lambda step: calls[timetable.steps.function[step]].read_result(results[step])

    def _wake(self, threads: int) -> None:
        for thread, is_awake in enumerate(self._board.is_awake[1:threads].tolist(), 1):
            if not is_awake:
                self._board.is_awake[thread] = 1
                self._executor.submit(self._follow, thread)

    def cancel(self) -> None:
        """No further task begins, in this timetable or a later one."""
        self._board.words[_CANCELLED] = 1

    def dismiss(self) -> None:
        self._board.is_awake.fill(0)
