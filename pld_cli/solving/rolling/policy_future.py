"""What a trained policy knows of the cost after each stage, for a problem with the same states."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import InputError
from ...formats.policy_file import read_policy
from ...formats.results import Record
from ...model.dynamic import DynamicLP


class FutureCuts(NamedTuple):
    """Each row is a constant, and then a slope for each of the problem's states."""

    by_node: list[Floats]  # a node's cost is at least each of its own
    feasibility: Floats  # each of these must be at most 0


@dataclass(frozen=True, eq=False)
class PolicyFuture:
    name: str
    before: list[FutureCuts]  # each stage of the policy
    length: int  # of its horizon, or of a pass
    discount: float | None  # of an endless one
    warnings: list[str]

    @classmethod
    def of(cls, policy: Any, problem: DynamicLP) -> "PolicyFuture":
        """`policy` is a file, or a `Policy`."""
        if isinstance(policy, str | os.PathLike):
            name, record = str(policy), read_policy(Path(policy))
        elif hasattr(policy, "record"):
            name, record = "given", policy.record()
        else:
            raise InputError("`policy` must be a Policy, or the name of its file")
        misfit = f"{name if name != 'given' else 'the policy'} does not fit {problem.name}"
        signature, stages = record["signature"], dict[int, Record]()
        for own in record["futures"]:
            stages.setdefault(own["stage"], own)
        length, discount = signature["horizon"], signature.get("discount")
        if (signature["sense"] == "maximize") != problem.maximize:
            raise InputError(f"{misfit}: it was trained to {signature['sense']}")
        if discount is None and length < problem.horizon:
            raise InputError(f"{misfit}: it has {length:,} stages, and not {problem.horizon:,}")
        before = [_cuts(stages[stage], problem, misfit) for stage in sorted(stages)]
        warnings = []
        if discount is None and length > problem.horizon:
            warnings.append(f"The policy has {length:,} stages. They are matched by their numbers.")
        if any(len(own.by_node) > 1 for own in before):
            warnings.append("The policy's values depend on the last draw. Their plain mean counts.")
        return cls(name, before, length, discount, warnings)

    def after(self, stop: int) -> FutureCuts:
        """So many stages. In an endless plan, it is in the money of the last one's pass."""
        if self.discount is None:
            return self.before[stop]
        first = len(self.before) - self.length
        cuts = self.before[stop if stop < first else first + (stop - first) % self.length]
        weight = 1.0 if stop % self.length else self.discount
        return cuts._replace(by_node=[weight * own for own in cuts.by_node])


def _cuts(future: Record, problem: DynamicLP, misfit: str) -> FutureCuts:
    names = future["states"]

    def on_our_states(rows: list[list[float]]) -> Floats:
        given = np.array(rows, dtype=np.float64).reshape(-1, 1 + len(names))
        table = np.zeros((len(given), 1 + len(problem.states)))
        table[:, 0] = given[:, 0]
        for name, slopes in zip(names, given.T[1:], strict=True):
            if name in problem.states:
                table[:, 1 + problem.states.index(name)] = slopes
            elif slopes.any():
                raise InputError(f"{misfit}: its values depend on `{name}`, which is no state here")
        return table

    nodes = future["nodes"]
    return FutureCuts(
        [on_our_states(node["cuts"]) for node in nodes if len(node["cuts"])],
        on_our_states([row for node in nodes for row in node["feasibility_cuts"]]),
    )
