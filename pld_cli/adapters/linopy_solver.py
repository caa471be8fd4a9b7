"""pld as one of linopy's solver classes. `linopy_hook` gives it its name."""

from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from linopy.constants import Solution, SolverReport, SolverStatus, Status
from linopy.solvers import LicenseStatus, Solver, SolverFeature, SolverName
from scipy import sparse

from ..base.arrays import Floats, Ints
from ..model.general import GeneralLP
from ..model.result import Result
from .arrays import beyond_pld, general_lp
from .bases import BasisFiles
from .log import Destinations, console
from .running import best_bound, remark_on, sentence, solve_lp, warn_of_unused

NAME = "pld"
_CONDITIONS = {"numerical_error": "internal_solver_error", "interrupted": "user_interrupt"}


class Interrupted(KeyboardInterrupt):
    """Ctrl-C must end a loop of solves too, as it does with HiGHS."""


class PLD(Solver):
    """It keeps no model of its own, so a solved network can be copied."""

    io_api: str | None
    display_name = NAME
    features = frozenset(
        {
            SolverFeature.INTEGER_VARIABLES,
            SolverFeature.QUADRATIC_OBJECTIVE,
            SolverFeature.DIRECT_API,
            SolverFeature.SOLUTION_FILE_NOT_NEEDED,
            SolverFeature.MIP_DUAL_BOUND_REPORT,
        }
    )

    @classmethod
    def is_available(cls) -> bool:
        return True

    @classmethod
    def license_status(cls) -> LicenseStatus:
        return LicenseStatus(NAME, ok=True)

    @property
    def solver_name(self) -> SolverName:
        return SolverName(NAME)

    def _validate_model(self) -> None:
        model = self.model
        for names, kind in (
            (model.variables.semi_continuous, "is semi-continuous"),
            (model.variables.sos, "is a special ordered set (try reformulate_sos=True)"),
            (model.indicator_constraints, "is an indicator constraint"),
        ):
            if names:
                raise beyond_pld(f"`{next(iter(names))}` {kind}")

    def _build(
        self,
        problem_fn: Path | None = None,
        log_fn: Path | None = None,
        progress: Any = None,
        **file_options: Any,
    ) -> None:
        """Whatever `io_api` says, the arrays are read from memory, once the solve begins."""
        self._validate_model()
        self._problem_fn, self._log_fn = problem_fn, log_fn  # linopy removes the first
        self._file_options = file_options | {"io_api": self.io_api}
        self._progress = progress if callable(progress) else None  # else it is linopy's own flag
        self.io_api, self.sense = "direct", self.model.sense

    def _run_direct(
        self,
        solution_fn: Path | None = None,
        log_fn: Path | None = None,
        warmstart_fn: Path | None = None,
        basis_fn: Path | None = None,
        **others: Any,
    ) -> Any:
        warn_of_unused(others, "it has no environment")
        if solution_fn:  # which linopy also names for `keep_files`
            self._write_problem_file()
            warn_of_unused({"solution_fn": solution_fn}, "it writes no solution file")
        options = {"progress": self._progress} | self.options
        streams = console(options.pop("log_to_console", True))
        log_to = Destinations(streams, log_fn or self._log_fn, appends=True)
        self._progress = None  # so that the model can be pickled

        matrices = self.model.matrices
        files = _basis_files(matrices, warmstart_fn, basis_fn)
        result, plan = solve_lp(linopy_problem(self.model, matrices), options, log_to, files)
        solution = Solution()
        if plan:
            solution = Solution(
                _by_label(plan.values, matrices.vlabels, self.model.variables),
                _by_label(plan.duals, matrices.clabels, self.model.constraints),
                plan.objective,
            )
        if plan and result.problem.discrete:  # linopy logs an ending without a plan itself
            remark_on(result)
        answer = self._make_result(_status(result), solution, report=_report(result))
        if result.status == "interrupted":
            self.model.assign_result(answer)
            raise Interrupted
        return answer

    def _write_problem_file(self) -> None:
        if self._problem_fn:
            self.model.to_file(self._problem_fn, **self._file_options)


def _basis_files(matrices: Any, *paths: Path | None) -> BasisFiles | None:
    """With the names that linopy gives HiGHS. A start that is a solution is of no use to us."""
    start, end = (path and Path(path) for path in paths)
    if start and start.suffix == ".sol":
        warn_of_unused({"warmstart_fn": start}, "it starts only from a basis")
        start = None
    if not (start or end):
        return None
    names = (
        [f"x{k}" for k in matrices.vlabels.tolist()],
        [f"c{k}" for k in matrices.clabels.tolist()],
    )
    return BasisFiles(names, start, end)


def _status(result: Result) -> Status:
    status = Status.from_termination_condition(_CONDITIONS.get(result.status, result.status))
    if status.is_ok and result.objective is None:  # linopy counts every limit as ok
        status.status = SolverStatus.warning
    status.legacy_status = sentence(result)
    return status


def _report(result: Result) -> SolverReport:
    return SolverReport(
        runtime=result.seconds["wall"],
        barrier_iterations=result.counts.get("iterations") if result.method == "barrier" else None,
        mip_gap=result.gap,
        dual_bound=best_bound(result) if result.problem.discrete else None,
    )


def linopy_problem(model: Any, matrices: Any) -> GeneralLP:
    def namer(items: Any, labels: Ints) -> Callable[[int], str]:
        def name_of(k: int) -> str:
            name, place = items.get_label_position(int(labels[k]))
            # A MultiIndex, as of periods and time steps, gives a tuple.
            levels = (key if isinstance(key, tuple) else (key,) for key in place.values())
            return f"{name}[{', '.join(map(str, chain(*levels)))}]" if place else str(name)

        return name_of

    b, sense = matrices.b, matrices.sense
    return general_lp(
        "linopy",
        matrices.c,
        sparse.csr_array((0, len(matrices.c))) if matrices.A is None else matrices.A,
        (matrices.lb, matrices.ub),
        (np.where(sense == "<", -np.inf, b), np.where(sense == ">", np.inf, b)),
        (namer(model.variables, matrices.vlabels), namer(model.constraints, matrices.clabels)),
        Q=matrices.Q if model.is_quadratic else None,
        maximize=model.sense == "max",
        integers=np.flatnonzero(np.isin(matrices.vtypes, ("B", "I"))),
    )


def _by_label(values: Floats, labels: Ints, items: Any) -> Floats:
    """NaN for the labels that are masked."""
    spread = np.full(max((item.range[1] for _, item in items.items()), default=0), np.nan)
    spread[labels] = values
    return spread
