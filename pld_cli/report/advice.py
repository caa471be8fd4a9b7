"""A policy's advice for people to read, and as JSON."""

from dataclasses import asdict

from ..formats.results import FORMAT, to_json
from ..model.advice import Advice
from ..model.uncertain import UncertainLP
from .tables import Column, Row, Table, render, rounded
from .uncertain_summary import objective_word


def render_advice(problem: UncertainLP, advice: Advice, style: str) -> str:
    if style == "json":
        time = (
            problem.time[advice.stage - 1]
            if problem.time and advice.stage <= problem.horizon
            else None
        )
        record = {"format": FORMAT, "problem": problem.name, "time": time}
        return to_json(record | asdict(advice)).decode()
    groups = {"decision": advice.decisions, "control": advice.controls, "state": advice.states}
    rows: list[Row] = [
        {
            "name": name,
            "kind": kind,
            "value": value,
            "worth": advice.values[name] if own is advice.states else None,
        }
        for kind, own in groups.items()
        for name, value in own.items()
    ]
    stage = problem.stage_name(advice.stage - 1)
    if style == "csv":
        future = {"name": "future", "kind": "objective", "value": advice.future, "worth": None}
        return render([Table("", [], rows + [future] * (advice.future is not None))], style)
    if advice.status != "feasible":
        return f"{advice.status}\n"
    word, notes = objective_word(problem), []
    columns = [Column("name", "name"), Column("kind", "kind"), Column("value", "value", ".7g")]
    if advice.states:
        columns.append(Column("worth", f"one more {'saves' if word == 'cost' else 'earns'}", ".7g"))
    if advice.future is not None:
        weighed = "weighed for risk" if problem.risk else "expected"
        notes.append(
            f"States are at the stage's end. The {word} from there on is "
            f"{rounded(advice.future, 7)} ({weighed})."
        )
    return render([Table(f"What to do in {stage}", columns, rows, notes)], style)
