"""The whole tree, or a policy."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...base.clock import off_the_clock
from ...base.errors import InputError
from ...lp.draws import big_count
from ...methods.options import Options, UncertainOptions
from ...methods.registry import SDDP
from ...model.result import Problem
from ...model.tree import fits_as_a_tree, require_tree_fits
from ...model.uncertain import UncertainLP, as_uncertain
from ...model.uncertain_result import UncertainResult
from .. import tuning
from ..context import Context
from ..discrete_notes import RELAX, restrictions
from .comparisons import with_comparisons
from .whole_tree import solve_tree

if TYPE_CHECKING:
    from .policy import Policy


def solve_uncertain(
    context: Context,
    problem: Problem | UncertainLP,
    method: str,
    options: dict[str, Any],
    own: UncertainOptions,
    policy: "Policy | None",
) -> UncertainResult:
    problem, notes = as_uncertain(problem), tuple[str, ...]()
    suits_sddp = not (problem.discrete or problem.core.squared)
    if method == "auto" and suits_sddp and not fits_as_a_tree(problem, tuning.SMALL_TREE):
        why = f"the whole tree would have {big_count(problem.draws.log_nodes)} nodes"
        method, notes = (
            SDDP,
            (f"auto used sddp: {'the plan is endless' if problem.endless else why}.",),
        )
    with context.ctrl_c.caught():
        if method == SDDP:
            _require_linear(problem)
            with off_the_clock():
                from .trained import train

            shared = Options(options.get("iteration_limit"), threads=options.get("threads"))
            result = train(context, problem, own, shared, policy)
        else:
            require_tree_fits(problem, _way_out(problem))
            result = solve_tree(context, problem, method, options)
        result = with_comparisons(result, own, context)
    status = "interrupted" if context.ctrl_c.pressed.is_set() else result.status
    return replace(result, status=status, notes=notes + result.notes, seconds=context.clock.read())


def _way_out(problem: UncertainLP) -> str:
    if squared := problem.core.squared:
        smaller = (
            "" if problem.endless else ", fewer outcomes, a longer `per` or a shorter --horizon"
        )
        return f"Since {squared}, sddp cannot take it either. Use abs or max in its place{smaller}"
    if not problem.discrete:
        return "Use --method sddp"
    if problem.endless:
        return f"Since {restrictions(problem.core)}, sddp cannot take it either. Use {RELAX}"
    return (
        f"Since {restrictions(problem.core)}, sddp cannot take it either. Use fewer outcomes, "
        f"a longer `per`, a shorter --horizon, or {RELAX}"
    )


def _require_linear(problem: UncertainLP) -> None:
    if squared := problem.core.squared:
        tree = "--method auto for the whole tree, or " * fits_as_a_tree(problem)
        raise InputError(
            f"{problem.name}: the method sddp cannot take squares, but {squared}. "
            f"Use {tree}abs or max in its place"
        )
    if problem.discrete:
        tree = "--method highs for the whole tree, or " * fits_as_a_tree(problem)
        raise InputError(
            f"{problem.name}: the method sddp takes no integers or exclusions, but "
            f"{restrictions(problem.core)}. Use {tree}{RELAX}"
        )
