"""Importing this registers the Pyomo solver `pld`."""

from collections.abc import Collection, Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.contrib.solver.common.config import TextIO_or_Logger
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.opt import OptSolver, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Condition

from ..model.result import Result
from ..version import __version__
from .log import Destinations
from .options import usual_name
from .pyomo_block import SUFFIXES, LinearBlock
from .running import best_bound, remark_on, sentence, solve_lp, warn_of_unused

_ENDINGS = {
    "optimal": (SolverStatus.ok, Condition.optimal),
    "infeasible": (SolverStatus.warning, Condition.infeasible),
    "unbounded": (SolverStatus.warning, Condition.unbounded),
    "iteration_limit": (SolverStatus.aborted, Condition.maxIterations),
    "time_limit": (SolverStatus.aborted, Condition.maxTimeLimit),
    "numerical_error": (SolverStatus.error, Condition.error),
    "interrupted": (SolverStatus.aborted, Condition.userInterrupt),
}
# These only shape a file for the solver. Ours needs none, and always knows the model's names.
_ABOUT_FILES = ("solver_io", "symbolic_solver_labels")


@pyo.SolverFactory.register("pld", doc="The pld solver for long-horizon linear programs")
class PLD(OptSolver):
    """`options` are those of `pld_cli.solve`. Other arguments are defaults for `solve`."""

    def __init__(self, options: Mapping[str, Any] | None = None, **defaults: Any) -> None:
        options = {**(options or {}), **(defaults.pop("solver_options", None) or {})}
        super().__init__(type="pld", options=options)
        self._capabilities.linear = self._capabilities.integer = True
        self._capabilities.quadratic_objective = True
        self._defaults = defaults

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")[:3]))

    def solve(
        self,
        model: Any,
        tee: Any = None,
        load_solutions: bool | None = None,
        timelimit: float | None = None,
        options: Mapping[str, Any] | None = None,
        **others: Any,
    ) -> SolverResults:
        """It takes the arguments of Pyomo's older interfaces, and those of its newer ones."""
        others |= {"tee": tee, "load_solutions": load_solutions, "timelimit": timelimit}
        given = (*self._defaults.items(), *others.items())
        call = {key: value for key, value in given if value is not None}
        settings = self._take_settings(call, options or {})
        return _solve(model, settings, **call)

    def _take_settings(self, call: dict[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
        """The options of `pld_cli.solve`, which this takes out of `call`. Later ones win."""
        settings = dict(self.options)
        named = {key: call.pop(key) for key in sorted(call, reverse=True) if usual_name(key)}
        string = self._options_string_to_dict(call.pop("options_string", ""))
        for later in (named, options, call.pop("solver_options", {}), string):
            settings = {key: settings[key] for key in settings if key not in later} | dict(later)
        return settings


def _solve(
    model: Any,
    settings: dict[str, Any],
    tee: Any = False,
    logfile: str | None = None,
    load_solutions: bool = True,
    suffixes: Collection[str] = (),
    raise_exception_on_nonoptimal_result: bool = False,
    **unused: Any,
) -> SolverResults:
    unused = {key: value for key, value in unused.items() if key not in _ABOUT_FILES}
    warn_of_unused(unused, "its own options go in `options`")
    block = LinearBlock(model)
    suffixes, problem = _suffixes_to_fill(model, suffixes), block.problem()
    streams = TextIO_or_Logger(bool(tee) if isinstance(tee, int) else tee)
    result, plan = solve_lp(problem, settings, Destinations(streams, logfile))
    if result.problem.discrete:
        remark_on(result)
    if raise_exception_on_nonoptimal_result and result.status != "optimal":
        raise NoOptimalSolutionError

    results = _results(result, (len(block.variables), len(block.constraints)))
    if plan:
        solution, results._smap = block.solution(problem, plan, suffixes)  # for `load_from`
        is_optimal, solution.gap = result.status == "optimal", result.gap or 0.0
        solution.status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        results.solution.insert(solution)
        if load_solutions:  # a block has no `solutions` of its own
            solutions = model.solutions if isinstance(model, pyo.Model) else ModelSolutions(model)
            solutions.load_from(results)
            block.refresh_fixed_variables()
            results.solution.clear()
    return results


def _suffixes_to_fill(model: Any, asked: Collection[str]) -> set[str]:
    """Warns of all others, but for those that are local, or have nothing to export."""
    wanted = set(asked)
    unused: dict[str, Any] = {name: name not in SUFFIXES for name in asked}
    for suffix in model.component_objects(pyo.Suffix, active=True):
        is_ours = suffix.local_name in SUFFIXES and suffix.parent_block() is model
        if suffix.import_enabled() and is_ours:
            wanted.add(suffix.local_name)
        else:
            unused[suffix.name] = suffix.import_enabled() or (
                suffix.export_enabled() and len(suffix)
            )
    warn_of_unused(unused, "its suffixes are `dual`, `rc` and `slack`, of the block that it solves")
    return wanted


def _results(result: Result, size: tuple[int, int]) -> SolverResults:
    results, problem = SolverResults(), result.problem
    results.solver.name, results.solver.wallclock_time = "pld", result.seconds["wall"]
    results.solver.status, results.solver.termination_condition = _ENDINGS[result.status]
    if result.status == "numerical_error" and result.objective is not None:
        results.solver.status = SolverStatus.warning  # Pyomo loads no plan after an error
    results.solver.message = results.solver.termination_message = sentence(result)
    results.problem.number_of_variables, results.problem.number_of_constraints = size
    results.problem.sense = pyo.maximize if problem.maximize else pyo.minimize
    ends = ("upper_bound", "lower_bound") if problem.maximize else ("lower_bound", "upper_bound")
    for end, value in zip(ends, (best_bound(result), result.objective), strict=True):
        if value is not None:
            setattr(results.problem, end, value)
    return results
