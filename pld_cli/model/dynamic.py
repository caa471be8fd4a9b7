"""The dynamic linear program, as users state it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..base.arrays import Ints
from ..base.errors import InputError, shortened
from ..lp.discrete import Discrete
from ..lp.name_map import NameMap
from ..lp.staircase import Staircase
from ..lp.structure import Structure
from ..transform.row_form import RowForm
from ..transform.stage_lps import StageLPs
from .dynamic_data import STAGE_VECTORS, DynamicData
from .dynamic_names import name_map
from .prospects import Prospects
from .stacking import Stacking


class Origin(Protocol):
    """What a problem remembers of the file that it was read from."""

    @property
    def timeline(self) -> Any:
        """Its dates, as `formats` has read them."""

    @property
    def has_equations(self) -> bool:
        """Or else it is in matrix form."""

    def dates(self) -> tuple[Ints, tzinfo | str] | None:
        """The seconds since 1970 of its labels, and their zone if they have one."""

    def error(self, name: str, key: str, message: str) -> InputError:
        """At the line of a variable's key, or of the variable if it has no such key."""

    def prospects(
        self,
        forecast: Mapping[str, Any],
        end_values: Mapping[str, Any],
        windows: Sequence[tuple[int, int]],
    ) -> "Prospects[DynamicLP]":
        """`windows` has each one's first stage that is not kept, and its end."""


@dataclass(frozen=True, eq=False, repr=False)
class DynamicLP(DynamicData):
    """A dynamic linear program. Make one with `load` or `build`."""

    origin: Origin | None = None

    def __repr__(self) -> str:
        return f"<DynamicLP {self.name}: {self.size}>"

    def first_stages(self, horizon: int) -> "DynamicLP":
        """The same problem cut short, with the final bounds moved to its new end."""
        if not 1 <= horizon <= self.horizon:
            raise InputError(f"the horizon must be between 1 and {self.horizon}, not {horizon}")
        cut = {key: getattr(self, key)[:horizon] for key in STAGE_VECTORS}
        return replace(
            self,
            horizon=horizon,
            time=self.time and self.time[:horizon],
            terms=tuple(terms._replace(values=terms.values[:horizon]) for terms in self.terms),
            extra_columns=tuple(extra.first_stages(horizon) for extra in self.extra_columns),
            extra_rows=tuple(extra.first_stages(horizon) for extra in self.extra_rows),
            defined=self.defined.first_stages(horizon),
            costs=self.costs.first_stages(horizon),
            **cut,
        )

    def with_numbers(self, **fields: Any) -> "DynamicLP":
        """With another x0, or other costs or bounds of states and controls, and whatever only tells
        of those. It keeps its layout, and is checked only as far as they matter."""
        changed = object.__new__(DynamicLP)
        vars(changed).update(vars(self) | fields, stacking=self.stacking.of(changed))
        if any(key.endswith(("_min", "_max")) for key in fields):
            changed.__post_init__()
        return changed

    def without_its_end(self) -> "DynamicLP":
        """Without the bounds and the prices on the last states."""
        free, before = np.full(len(self.states), np.inf), self.revenue_terms
        return replace(
            self,
            x_final_min=-free,
            x_final_max=free,
            final_cost=np.zeros(len(free)),
            revenue_terms=tuple(terms for terms in before if not terms.at_end),
        )

    @cached_property
    def stacking(self) -> Stacking:
        return Stacking(self)

    @cached_property
    def discrete(self) -> Discrete:
        return self.stacking.discrete()

    @property
    def squared(self) -> str:
        """What to say of its squares, if it has any."""
        names = (self.costs.names[terms.rows[0]] for terms in self.costs.squares)
        return next((f"the cost `{shortened(name)}` has a square" for name in names), "")

    def error_at(self, name: str, key: str, message: str) -> InputError:
        """With the place of a variable's key, if the problem came from equations."""
        return self.origin.error(name, key, message) if self.origin else InputError(message)

    def staircase(self) -> Staircase:
        return self.stacking.staircase()

    def row_form(self) -> RowForm:
        return RowForm(self.staircase(), self.stacking.slacks())

    def structure(self, check: Callable[[], None] = lambda: None) -> Structure:
        """The stages as they were written."""
        return self.stacking.structure()

    def stage_lps(self) -> StageLPs:
        form = self.row_form()
        return StageLPs(form, self.structure(), self.stacking.terms_by_stage(form))

    @property
    def names(self) -> NameMap:
        return name_map(self.stacking)
