"""An uncertain plan for people to read: what to do now, what to expect, and what else could be."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import counted, first_few
from ..model.dynamic import DynamicLP
from ..model.estimate import QUANTILES, Estimate
from ..model.fans import fans
from ..model.paths import Paths
from ..model.uncertain import UncertainLP
from ..model.uncertain_result import Alternative, UncertainResult
from .fan_view import mean_view
from .fit_tables import fit_tables
from .selection import Selection
from .stage_tables import PLAN, by_stage, side_by_side
from .tables import Column, Table, left_out, rounded
from .view import tidied

Line = tuple[str, str]
_MOST_NOW, _MOST_OUTCOMES, _MOST_NAMES = 6, 6, 24
_ATTAINED = 1e-11  # a smaller gap does not show in the digits that are printed
_CHOSEN = ("decision", "control", "column")
_KINDS = {"input": "drawn", "state": "state at the end"}
_ALTERNATIVES = {
    "means": ("on means", "planning each stage on the means"),
    "foresight": ("foresight", "knowing the future"),
}


def objective_word(problem: UncertainLP) -> str:
    is_profit = isinstance(problem.core, DynamicLP) and problem.core.profit
    return "profit" if is_profit else "gain" if problem.maximize else "cost"


def now_lines(result: UncertainResult) -> list[Line]:
    """What is settled, and then the range of what depends on the first draw."""
    if not result.simulated or np.isnan(result.simulated.mean):
        return []
    paths = result.simulated.paths
    table = paths.in_stage(0)[~np.isnan(paths.objectives)]
    low, high = _tidied(np.array([table.min(axis=0), table.max(axis=0)]), paths)
    texts = {
        k: f"{label.name} " + " to ".join(dict.fromkeys(rounded(end[k], 6) for end in (low, high)))
        for k, label in enumerate(paths.labels)
        if label.kind in _CHOSEN and not np.isnan(low[k])
    }
    settled = result.now or {}
    order = sorted(
        texts, key=lambda k: (not (low[k] or high[k]), paths.labels[k].name not in settled)
    )
    is_open = any(" to " in texts[k].removeprefix(paths.labels[k].name) for k in order)
    text = first_few([texts[k] for k in order], _MOST_NOW) + ", by what is drawn" * is_open
    return [("now", text)] if order else []


def _tidied(table: Floats, paths: Paths) -> Floats:
    """With each name judged by its size over all stages. Data have no rounding to hide."""
    is_datum = [label.kind == "input" for label in paths.labels]
    return np.where(is_datum, table, tidied(np.vstack([table, fans(paths).means]))[: len(table)])


def outlook_lines(result: UncertainResult) -> list[Line]:
    """The objective, and all that it is to be read beside."""
    problem, simulated, lines = result.problem, result.simulated, []
    if result.objective is not None:
        objective = rounded(result.objective, 12 if result.has_exact_objective else 7)
        lines.append(("objective", f"{objective} ({_meaning(result)})"))
    if result.bound is not None and result.tree is None and not result.details.get("history"):
        lines.append(("bound", f"{result.bound:.12g}, which no policy can beat{_gap(result)}"))
    if simulated and not np.isnan(simulated.mean):
        if problem.risk or result.objective is None:
            lines.append(("expected", mean_text(simulated)))
        low, _, median, _, high = (rounded(own, 7) for own in simulated.quantiles.values())
        sd = f", sd {rounded(simulated.sd, 4)}" * bool(simulated.sd >= 0)
        lines.append(("spread", f"{low} to {high} on 90% of the paths; median {median}{sd}"))
    for name, own in result.comparisons.items():
        heading, way = _ALTERNATIVES[name]
        lines.append(
            (heading, _compared(result, own, way) if own else "not worked out; see --compare")
        )
    return lines


def _meaning(result: UncertainResult) -> str:
    risk, word = result.problem.risk, objective_word(result.problem)
    word += " of all passes" * bool(result.problem.endless and not result.details.get("history"))
    meaning = f"the {'mean' if result.details.get('history') else 'expected'} {word}"
    if risk:
        when = "of the total" if risk.of_total else "at each draw"
        meaning = (
            f"the {word}, with a weight of {risk.weight:g} on the worst {100 * risk.cvar:g}% {when}"
        )
    if (interval := result.details.get("interval")) and result.simulated:
        assert result.objective is not None and result.bound is not None
        gain = result.problem.sign * (result.bound - result.objective)
        is_lucky = gain > result.tolerance * abs(result.bound) and not result.details.get("history")
        luck = "; it beats the bound only by luck" * is_lucky
        return f"{meaning}, {_sampling(result.simulated.runs, *interval)}{luck}"
    return meaning + "; an estimate" * (result.details.get("objective_is") == "estimated")


def _gap(result: UncertainResult) -> str:
    if result.gap is None:
        return ""
    within = f"comes within {100 * result.gap:.2g}% of it"
    within = within if result.gap > _ATTAINED else "attains it"
    if (paths := result.details["stopping"]["paths"]) is None:
        return f"; over all paths, this one {within}"
    trust = "by an estimate" if result.problem.risk.is_nested else "with 95% confidence"
    return f"; this one {within}, {trust} from {paths} paths"


def _sampling(runs: int, low: float, high: float, digits: int = 7) -> str:
    """One run gives no interval."""
    interval = f"; 95% interval {rounded(low, digits)} to {rounded(high, digits)}"
    return f"over {counted(runs, 'run')}{interval * bool(low <= high)}"


def mean_text(estimate: Estimate, digits: int = 7) -> str:
    sampling = _sampling(estimate.runs, estimate.low, estimate.high, digits)
    return rounded(estimate.mean, digits) + f" ({sampling})" * (not estimate.exact)


def _compared(result: UncertainResult, other: Alternative, way: str) -> str:
    theirs, difference = other
    if theirs.failed:
        sample = f" ({theirs.runs:,} were tried)" * (not theirs.exact)
        return f"{way} breaks a constraint on {100 * theirs.failed:.3g}% of the paths{sample}"
    loss = result.problem.sign * difference.mean
    low, high = np.sort(np.sign(difference.mean) * np.array([difference.low, difference.high]))
    amount = replace(difference, mean=abs(loss), low=low, high=high)
    by = f"{'worse' if loss > 0 else 'better'} by {mean_text(amount, 7 if theirs.exact else 4)}"
    if abs(loss) <= result.tolerance * max(abs(theirs.mean), theirs.sd):
        by = "no different"
    by += " in the mean" * bool(result.problem.risk)
    return f"{rounded(theirs.mean, 7)}: " * theirs.exact + f"{way} is {by}"


def outlook_tables(result: UncertainResult, selection: Selection, full: bool) -> list[Table]:
    if not result.simulated or np.isnan(result.simulated.mean):
        return []
    paths, is_named = result.simulated.paths, bool(selection.patterns)
    names, numbers, labels = by_stage(mean_view(paths, selection), *PLAN)
    means = side_by_side(
        "Mean over the paths",
        names,
        numbers,
        labels,
        full or bool(selection.stages),
        full or is_named,
    )
    return outlook_overview(result, selection, full) + means


def outlook_overview(result: UncertainResult, selection: Selection, full: bool) -> list[Table]:
    if not result.simulated or np.isnan(result.simulated.mean):
        return []
    first = _first_stage(result.simulated.paths, selection, full or bool(selection.patterns))
    return [*fit_tables(result.problem, full), *_costs(result, selection), *first]


def _costs(result: UncertainResult, selection: Selection) -> list[Table]:
    """A sampled mean comes with its interval."""
    chosen = {name: own for name, own in result.cost_estimates.items() if selection.keeps(name)}
    headings = {"name": "of", "mean": "mean cost"}
    if not all(own.exact for own in chosen.values()):
        headings |= {"low": "95% from", "high": "to"}
    rows = [vars(own) | {"name": name} for name, own in chosen.items()]
    columns = [Column(key, heading, ".7g") for key, heading in headings.items()]
    return [Table("Costs", columns, rows)] if rows else []


def _first_stage(paths: Paths, selection: Selection, every_name: bool) -> list[Table]:
    """A row for each name. A column for each outcome, or if those are many, for each quantile."""
    _, first, _ = paths.scenarios.only(is_whole := ~np.isnan(paths.objectives)).levels[1]
    first, outcomes = np.flatnonzero(is_whole)[first], paths.outcomes(0).values()
    if len(first) <= _MOST_OUTCOMES:
        title = "Stage 1, by what is drawn" if len(first) > 1 else "Stage 1"
        headings = (
            [", ".join(own[k] for own in outcomes) for k in first] if len(first) > 1 else ["value"]
        )
        table = paths.in_stage(0)[first]
    else:
        title, headings = "Stage 1, over what may be drawn", [f"{q:.0%}" for q in QUANTILES]
        table = fans(paths).quantiles[:, 0]
    table, notes = _tidied(table, paths), []
    shown = [
        k
        for k, label in enumerate(paths.labels)
        if selection.keeps(label.name) and not np.isnan(table[0, k])
    ]
    if len(shown) > _MOST_NAMES and not every_name:
        rank = {"decision": 0, "state": 1, "input": 2}
        weights = np.abs(table).max(axis=0)
        order = sorted(shown, key=lambda k: (rank.get(paths.labels[k].kind, 3), -weights[k]))
        shown = sorted(order[:_MOST_NAMES])
        notes.append(left_out([paths.labels[k].name for k in sorted(order[_MOST_NAMES:])]))
    rows = [
        {"name": paths.labels[k].name, "kind": _KINDS.get(kind := paths.labels[k].kind, kind)}
        | {str(n): value for n, value in enumerate(table[:, k].tolist())}
        for k in shown
    ]
    columns = [
        Column("name", "name"),
        Column("kind", "kind"),
        *(Column(str(n), own, ".7g") for n, own in enumerate(headings)),
    ]
    return [Table(title, columns, rows, notes)] if rows else []
