"""`cut-trace` and `conditioning`: the cutting planes one by one, and the master's bases."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...report.study_plots import conditioning_figure
from ...report.tables import Column, Row, Table
from ..records import RunRecord
from ..tasks import Records, Solve
from .base import COLUMNS, Entrant, Report, Source, Study, require_some
from .printed import beside_printed

Trace = list[dict[str, Any]]


def master_basis(
    trace: Trace, cuts: list[int], state: dict[str, Any], objective_row: bool
) -> tuple[Any, int]:
    """The basis as the thesis writes it (IV.2.2), and how many of its columns are multipliers.

    z is eliminated by the first of `cuts`. Each other cut j is the row
    (slope_j - slope_first)·y + s_first - s_j, and the slacks of cuts that are not tight are basic.
    """
    slopes = np.array([trace[k - 1]["slope"] for k in cuts])[:, state["basic_multipliers"]]
    slacks = np.eye(len(cuts))[:, [k not in state["tight_cuts"] for k in cuts]]
    columns = np.hstack([slopes, slacks])
    rows = columns[1:] - columns[0]
    if objective_row:
        rows = np.block([[rows, np.zeros((len(rows), 1))], [columns[0], 1.0]])
    return rows, slopes.shape[1]


def _cuts_of(record: RunRecord) -> Trace:
    """The traced steps that added a cut, and then the last step, whose basis is the final one."""
    trace = record.details.get("trace", [])
    return [step for step in trace[:-1] if step["number"]] + trace[-1:]


def _condition(matrix: Any) -> float | None:
    return float(np.linalg.cond(matrix)) if matrix.size else None


@dataclass(frozen=True, kw_only=True)
class _Traced(Study):
    problems: list[Source]
    dual_box: float | None = None

    def tasks(self) -> list[Solve]:
        require_some(self.problems, "problem")
        entrant = Entrant("", "tangential", {"dual_box": self.dual_box, "trace": True})
        return [self.task(problem, entrant) for problem in self.problems]


def _ending(record: RunRecord) -> str:
    ending = f"{record.problem}: {record.status}, objective {record.objective}."
    return f"{ending} {record.message}" if record.message else ending


@dataclass(frozen=True, kw_only=True)
class CutTrace(_Traced):
    def report(self, records: Records) -> Report:
        runs = [records[task] for task in self.tasks()]
        rows = [
            {"problem": record.problem} | _cut_row(trace, k)
            for record in runs
            for trace in [_cuts_of(record)]
            for k in range(1, len(trace) + 1)
        ]
        columns = [
            *(
                COLUMNS["problem"],
                Column("cut", "cut"),
                Column("y", "at y"),
                Column("bound", "master z"),
            ),
            *(Column("value", "dual value"), Column("hyperplane", "z <=")),
            *(
                Column("initial_condition", "initial cond", ".4f"),
                Column("final_condition", "final cond", ".4f"),
            ),
        ]
        notes = [
            "y is -lambda, as in appendix 3. cond: the master's basis before and after its pivots.",
            *map(_ending, runs),
        ]
        return Report([beside_printed(Table(self.title, columns, rows, notes), self.printed)])


def _cut_row(trace: Trace, k: int) -> Row:
    cut, cuts = trace[k - 1], list(range(1, k + 1))
    point = ", ".join(f"{0.0 - y:.6g}" for y in cut["y"])
    place = {"y": f"({point})", "bound": cut["bound"], "value": cut["value"]}
    terms = (
        f" {'-' if slope > 0 else '+'} {abs(slope):.6g} y{i}"
        for i, slope in enumerate(cut["slope"], 1)
    )
    if not cut["number"]:
        return {"cut": None, **place, "hyperplane": "(converged)"}
    initial, final = (
        _condition(master_basis(trace, cuts, trace[j], False)[0])
        if k > 1 and j < len(trace)
        else None
        for j in (k - 1, k)
    )
    return {
        "cut": k,
        **place,
        "hyperplane": f"{cut['constant']:.6g}" + "".join(terms),
        "initial_condition": initial,
        "final_condition": final,
    }


@dataclass(frozen=True, kw_only=True)
class Conditioning(_Traced):
    cuts: list[int]  # for each problem, the cut to show in the table

    def tasks(self) -> list[Solve]:
        if len(self.cuts) != len(self.problems):
            raise InputError("`cuts` needs one entry for each problem")
        return super().tasks()

    def report(self, records: Records) -> Report:
        runs = [records[task] for task in self.tasks()]
        curves = {record.problem: _conditions(_cuts_of(record)) for record in runs}
        rows = []
        for record, cut in zip(runs, self.cuts, strict=True):
            curve = curves[record.problem]
            ratios = [row["with_slacks"] / row["without_slacks"] for row in curve]
            shown = next((row for row in curve if row["cut"] == cut), {"cut": cut})
            rows.append(
                {"problem": record.problem}
                | shown
                | {"median_ratio": float(np.median(ratios)) if ratios else None}
            )
        columns = [
            *(COLUMNS["problem"], Column("cut", "cut"), Column("order", "order")),
            *(
                Column("with_slacks", "with slack columns", ".1f"),
                Column("without_slacks", "without", ".2f"),
            ),
            Column("median_ratio", "median ratio over all cuts", ".0f"),
        ]
        note = (
            "2-norm condition of the basis of the tight cuts, the first cut and the newest, "
            "with the objective row."
        )
        table = beside_printed(Table(self.title, columns, rows, [note]), self.printed)
        return Report([table], lambda: conditioning_figure(curves))


def _conditions(trace: Trace) -> list[Row]:
    rows = []
    for k, state in enumerate(trace, 1):
        if state["number"] and state["basic_multipliers"]:
            basis, multipliers = master_basis(
                trace, sorted({1, *state["tight_cuts"], k}), state, True
            )
            without = _condition(basis[:-1, :multipliers])
            rows.append(
                {
                    "cut": k,
                    "order": len(basis),
                    "with_slacks": _condition(basis),
                    "without_slacks": without,
                }
            )
    return rows
