"""How a fit compares with the history that it was made from."""

from ..base.errors import counted, first_few
from ..model.history import MARKOV, History
from ..model.uncertain import UncertainLP
from .tables import Column, Table, left_out

_FIGURES = {
    "mean": ("mean", ".5g"),
    "sd": ("sd", ".4g"),
    "with_previous": ("r(t-1)", ".2f"),
    "with_others": ("r(others)", ".2f"),
}
_MOST_SERIES = 12


def fit_tables(problem: UncertainLP, full: bool = False) -> list[Table]:
    return [_table(own, full) for own in problem.randomness.histories if own.comparison]


def _table(history: History, full: bool) -> Table:
    shown = history.comparison[: None if full else _MOST_SERIES]
    figures = [key for key in _FIGURES if shown[0][key]["fit"] is not None]
    columns = [Column("series", "series")]
    for key in figures:
        heading, style = _FIGURES[key]
        columns += [
            Column(f"{key} history", heading, style),
            Column(f"{key} fit", "by the fit", style),
        ]
    rows = [
        {"series": row["series"]}
        | {f"{key} {whose}": row[key][whose] for key in figures for whose in ("history", "fit")}
        for row in shown
    ]
    notes = [
        "Means over the stages. r is the correlation with the last value, or with other series."
    ]
    if multiplied := [
        f"`{row['series']}`" for row in history.comparison if row.get("residuals") == "multiplied"
    ]:
        notes.append(
            f"Added residuals could take {first_few(multiplied, 4)} below 0, so they multiply."
        )
    notes += (
        [left_out(list(history.series[len(shown) :]))] if len(shown) < len(history.series) else []
    )
    kind = counted(history.regime_count, "regime") if history.fit == MARKOV else history.fit
    years = counted(len(history.years) - len(history.held_out), history.unit)
    return Table(f"The fit of `{history.name}` ({kind}) beside its {years}", columns, rows, notes)
