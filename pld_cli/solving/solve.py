"""`solve`, for any problem and any method."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..base.clock import off_the_clock
from ..base.errors import InputError
from ..certify.tuning import DEFAULT_TOLERANCE
from ..lp.staircase import Staircase
from ..methods.options import UncertainOptions
from ..methods.protocol import Progress
from ..methods.registry import SDDP, canonical_name
from ..model.result import Problem, Result
from ..model.uncertain import UncertainLP
from .again.memory import Memory
from .certified import check_settings, solve_in
from .clock import Stopwatch
from .context import Context
from .ranges.request import Wanted

if TYPE_CHECKING:
    from .stochastic.policy import Policy


def solve(
    problem: Problem | UncertainLP,
    method: str = "auto",
    *,
    tol: float = DEFAULT_TOLERANCE,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    policy: "Policy | None" = None,
    ranges: Wanted = False,
    **options: Any,
) -> Result:
    """Solve a problem. `options` are those of `pld solve`, such as q=0.5 or vertex=False.

    A limit or Ctrl-C does not raise: the result has that status, and the best point so far.
    The method "sddp" trains a policy, and goes on from `policy` if that is given.
    `ranges` asks for those of all costs and limits, or of some names.
    """
    return solve_from(
        None, None, problem, method, tol, time_limit, progress, policy, ranges, **options
    )


def solve_from(
    memory: Memory | None,
    staircase: Staircase | None,
    problem: Problem | UncertainLP,
    /,
    method: str,
    tol: float,
    time_limit: float | None,
    progress: Callable[[Progress], None] | None,
    policy: "Policy | None" = None,
    ranges: Wanted = False,
    **options: Any,
) -> Result:
    """With what earlier solves have left, and the problem's LP if that is at hand."""
    method, own, options = checked_settings(method, tol, time_limit, options, policy is not None)
    context = Context(tol, Stopwatch(time_limit), progress)
    if method != SDDP and not isinstance(problem, UncertainLP):
        return solve_in(context, problem, method, options, memory, staircase, ranges)
    if ranges:
        raise InputError(
            f"{problem.name}: a policy or a tree has no ranges. For those of the plan on the "
            "means, use --expected, and no --policy"
        )
    with off_the_clock():
        from .stochastic.choice import solve_uncertain
    return solve_uncertain(context, problem, method, options, own, policy)


def checked_settings(
    method: str, tol: float, time_limit: float | None, options: dict[str, Any], trains: bool = False
) -> tuple[str, UncertainOptions, dict[str, Any]]:
    """The method, the options that are for an uncertain future, and the others."""
    method, (own, options) = str(method).lower(), UncertainOptions.taken_from(options)
    if trains or own.gap is not None:
        if method not in ("auto", SDDP):
            what = "a policy" if trains else "`gap`"
            raise InputError(f"{what} is for the method sddp, and not for {method}")
        method = SDDP
    check_settings("auto" if method == SDDP else method, tol, time_limit, options)
    return method if method == SDDP else canonical_name(method), own, options
