"""A plan as a pandas DataFrame. pandas is needed for nothing else."""

from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import missing_extra
from .dynamic import DynamicLP
from .general import GeneralLP
from .values import Values


def _pandas() -> Any:
    try:
        import pandas
    except ImportError:
        raise missing_extra("`to_frame`", "pandas") from None
    return pandas


def labelled_frame(names: list[str], numbers: Floats, labels: dict[str, list[Any]]) -> Any:
    """Its index is the first two labels."""
    pd = _pandas()
    parts = [pd.DataFrame(labels), pd.DataFrame(numbers, columns=names)]
    return pd.concat(parts, axis=1).set_index(list(labels)[:2])


def plan_frame(problem: DynamicLP | GeneralLP, values: Values) -> Any:
    pd = _pandas()
    if not isinstance(problem, DynamicLP):
        index = pd.Index(list(problem.columns), name="column")
        return pd.DataFrame({"value": values["columns"]}, index)
    table = np.hstack([values["x"][1:], values["u"], values["defined"], values["costs"]])
    names = [*problem.states, *problem.controls, *problem.reported]
    return pd.DataFrame(table, _stages(pd, problem), names)


def _stages(pd: Any, problem: DynamicLP) -> Any:
    """The dates as they were read, or else the labels, or the numbers from 1."""
    if not problem.time:
        return pd.RangeIndex(1, problem.horizon + 1, name="stage")
    if not (dates := problem.origin and problem.origin.dates()):
        return pd.Index(problem.time, name="time")
    seconds, zone = dates
    index = pd.to_datetime(seconds[: problem.horizon], unit="s").rename("time")
    return index.tz_localize("UTC").tz_convert(zone) if zone else index
