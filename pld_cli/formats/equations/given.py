"""A datum that comes from Python as a list, an array or a pandas Series."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...base.arrays import Floats, Ints, first_true
from ...base.errors import InputError, shortened
from ..series.timeline import Timeline
from .expressions import Cycle, Expression, Series
from .linear import Linear
from .scope import Scope
from .sets import Over


@dataclass(frozen=True)
class Given:
    values: Floats
    axes: tuple[Any, ...] = ()  # pandas' index, and the columns of a DataFrame

    @classmethod
    def of(cls, name: str, value: Any) -> "Given":
        try:
            if type(value) is np.ndarray and value.dtype == np.float64:
                return cls(value.copy())
            if np.asarray(value).dtype.kind in "mMc":
                raise TypeError
            values = np.array(np.ma.filled(np.ma.array(value, dtype=np.float64), np.nan))
        except (TypeError, ValueError):
            raise InputError(
                f"`{name}` must be a number, an expression, or a list, array or Series of numbers"
            ) from None
        return cls(values, tuple(getattr(value, "axes", ())))

    def expression(self, scope: Scope, name: str, over: Over) -> Expression:
        """`over` is the sets of what it replaces."""
        values, T, shape = self.values, scope.values.horizon, scope.sets.shape(over)
        if over and self.axes and (order := _by_member(scope, self.axes[0], over)) is not None:
            if values.ndim > 1:
                raise InputError("its rows are members; a table needs a row for each stage")
            return Cycle(Linear(_whole(values[order])[None], over))
        if self.axes and not _counts(self.axes[0]):
            return self._by_stage(scope, name, over, values[_rows(scope, self.axes[0])])
        if over and values.shape == shape == (T,):
            raise InputError(
                f"{T} values could be by stage or by member. Give a table with a row for each "
                "stage, or a Series with the members' names"
            )
        if over and values.shape == shape:
            if not all(map(_counts, self.axes)):
                raise InputError("set the members of two sets one by one, or from a plain array")
            return Cycle(Linear(_whole(values)[None], over))
        return self._by_stage(scope, name, over, values)

    def _by_stage(self, scope: Scope, name: str, over: Over, values: Floats) -> Expression:
        values, T, shape = _whole(values), scope.values.horizon, scope.sets.shape(over)
        if values.shape in ((T,), (T, 1)) and not (over and self.axes[1:]):
            return Series(Linear(values.reshape(T)), name)
        if values.shape != (T, *shape):
            members = f", or {shape} by member, or {(T, *shape)}" * bool(over)
            raise InputError(
                f"its shape is {values.shape}; expected {T:,} values by stage{members}"
            )
        for columns in self.axes[1:]:
            if (order := _by_member(scope, columns, over)) is not None:
                values = values[:, order]
            elif not _counts(columns):
                raise InputError(f"its columns are not the members of `{over[0]}`")
        return Series(Linear(values, over), name)


def _whole(values: Floats) -> Floats:
    if (is_missing := np.isnan(values)).any():
        place = np.argwhere(is_missing)[0]
        raise InputError(f"there is no number at the position {', '.join(map(str, place))}")
    return values


def _counts(index: Any) -> bool:
    """Whole numbers that rise, as pandas gives to rows that have no labels."""
    return bool(index.dtype.kind in "iu" and index.is_monotonic_increasing)


def _by_member(scope: Scope, index: Any, over: Over) -> Ints | None:
    """The place of each member, if these are the labels."""
    members, labels = scope.sets.members[over[0]], list(map(str, index))
    if len(over) > 1 or sorted(labels) != sorted(members):
        return None
    return np.argsort([members[label] for label in labels])


def _rows(scope: Scope, index: Any) -> Ints:
    """The row of each stage. In a plan without `time`, dates that rise go by position."""
    timeline: Timeline | None = scope.values.library.timeline
    if hasattr(index, "to_timestamp"):
        index = index.to_timestamp()
    is_dated = index.dtype.kind == "M"
    if timeline and is_dated and timeline.readings:
        return _rows_by_date(timeline, index)
    rows = {str(label): k for k, label in enumerate(index)}
    if timeline and len(rows) == len(index) and rows.keys() >= set(timeline.labels):
        return np.array([rows[label] for label in timeline.labels])
    if not timeline and is_dated and index.is_monotonic_increasing:
        return np.arange(len(index))
    raise InputError(
        "its index is neither the plan's `time` nor a set's members. To go by position, give "
        "its `.to_numpy()`"
    )


def _rows_by_date(timeline: Timeline, index: Any) -> Ints:
    """Rows have the dates of the plan's labels: on the wall clock, unless both have zones."""
    moments = timeline.moments
    if index.tz is not None and moments.stated:
        plan = moments.instants
    else:
        plan, index = moments.clock.shows(moments.instants), index.tz_localize(None)
    dates = index.to_numpy(dtype="datetime64[s]").astype(np.int64)
    if np.array_equal(dates, plan):
        return np.arange(len(plan))
    if (t := first_true(~np.isin(plan, dates))) is not None:
        raise InputError(
            f"it has no value for stage {t + 1} ({shortened(timeline.labels[t])}). Reindex it, or "
            "to go by position, give its `.to_numpy()`"
        )
    inside = (dates >= plan.min()) & (dates <= plan.max())
    if inside.sum() != len(plan) or len(np.unique(plan)) < len(plan):
        raise InputError("it has more or other dates than the plan has stages. Resample it first")
    order = np.argsort(dates, kind="stable")
    return order[np.searchsorted(dates[order], plan)]
