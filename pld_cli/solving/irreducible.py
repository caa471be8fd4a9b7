"""One conflict out of a proof of infeasibility, and how far one of its members must give.

The proofs form a cone, and its extreme rays are the conflicts from which nothing can be left out
(Gleeson and Ryan, 1990). So a vertex of a small LP over the proof's own rows is such a conflict.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..base.arrays import Flags, Floats, Ints, dot, sums
from ..certify.certificate import combined_row
from ..certify.rays import cleaned
from ..lp.objective import Objective
from ..lp.staircase import Staircase
from ..methods.registry import make_options
from ..transform.scaling import equilibrate
from ..transform.steps import LooseLP
from . import tuning
from .context import Context
from .given import GivenLP
from .proofs import infeasibility_proof
from .strategy import solve_plainly


def margin_of(problem: Staircase, ray: Floats) -> float:
    """By how much ray·rhs exceeds the most that ray·G w can be."""
    Gt_ray = combined_row(problem, ray)
    return dot(ray, problem.rhs) - dot(Gt_ray, problem.lagrangian_minimizer(-Gt_ray))


def extreme_ray(
    problem: Staircase, lp: LooseLP, ray: Floats, method: str, context: Context
) -> Floats | None:
    """The proof `share × ray` with the largest margin, where the shares have the mean 1.

    It leans on no bound that `ray` leaves alone, and on none from the other side.
    """
    rows, Gt_ray = np.flatnonzero(ray), combined_row(problem, ray)
    parts = (
        sparse.diags_array(ray[rows]) @ lp.G[rows]
    ).T.tocsr()  # of each column's entry in Gᵀray
    group = _tied_rows(parts[np.flatnonzero((Gt_ray == 0) & (np.diff(parts.indptr) == 2))])
    if not group.any():
        return ray
    bound = np.where(Gt_ray != 0, problem.lagrangian_minimizer(-Gt_ray), 0.0)
    margins = sums(group, ray[rows] * problem.rhs[rows] - parts.T @ bound, group.max() + 1)
    by_group = sparse.csr_array((np.ones(len(rows)), (np.arange(len(rows)), group)))
    # An entry that lies within one group keeps its sign by itself.
    columns = np.flatnonzero(np.diff((abs(parts) @ by_group).indptr) > 1)
    entries = sparse.diags_array(1 / abs(parts[columns]).sum(axis=1)) @ parts[columns] @ by_group
    face = _face(entries, np.sign(Gt_ray[columns]), margins, lp.column_stages()[columns])
    is_long = method == "barrier" and len(columns) > tuning.LONG_SPAN
    shares = _vertex(face, "barrier" if is_long else "highs", context)[0]
    for share in () if shares is None else cleaned(shares[: len(margins)]):
        sparser = np.zeros(len(ray))
        sparser[rows] = share[group] * ray[rows]
        if proof := infeasibility_proof(problem, sparser):
            return proof.ray
    return None


def _tied_rows(pairs: sparse.csr_array) -> Ints:
    """Two rows that cancel each other in a column have one share. Numbers those groups."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(abs(pairs.T) @ abs(pairs), directed=False)[1]


def _face(entries: sparse.csr_array, signs: Floats, margins: Floats, stages: Ints) -> LooseLP:
    """The LP of the shares. Each entry of Gᵀray is a slack that keeps its sign, or stays 0."""
    slacks = sparse.diags_array(-signs, format="csc")[:, np.flatnonzero(signs)]
    G = sparse.block_array([[entries, slacks], [np.ones((1, len(margins))), None]], format="csr")
    cost = np.append(-margins / np.abs(margins).max(), np.zeros(slacks.shape[1]))
    rhs, lower = np.append(np.zeros(len(signs)), len(margins)), np.zeros(len(cost))
    upper = lower + np.inf
    stages = np.unique(np.append(stages, stages.max(initial=0)), return_inverse=True)[1]
    return LooseLP(G, Objective(cost), rhs, rhs, lower, upper, stages, rhs > 0, stages[-1] + 1)


def deepest_ray(
    problem: Staircase, lp: LooseLP, rows: Flags, giving: Floats, context: Context
) -> Floats | None:
    """The proof that asks the most of one member. None if these rows fail even without it.

    `giving` is what one unit of the member's relaxation adds to each row.
    """
    relaxed = replace(
        lp,
        G=sparse.hstack([lp.G, giving[:, None]], format="csr"),
        objective=Objective(np.append(np.zeros(lp.G.shape[1]), 1.0)),
        lower=np.append(lp.lower, 0.0),
        upper=np.append(lp.upper, np.inf),
    )
    y = _vertex(relaxed.part(rows), "highs", context)[1]
    for multipliers in () if y is None else cleaned(y):
        ray = np.zeros(len(rows))
        ray[rows] = multipliers
        if (proof := infeasibility_proof(problem, ray)) and dot(proof.ray, giving) > 0:
            return proof.ray
    return None


def _vertex(lp: LooseLP, method: str, context: Context) -> tuple[Floats | None, Floats | None]:
    """Its point and its multipliers."""
    staircase, order = lp.in_stages()
    scaled, scaling = equilibrate(staircase)
    given = GivenLP(scaled, staircase.structure)
    candidate = solve_plainly(given, method, make_options(method, {}), context)
    if candidate.w is None or candidate.y is None:
        return None, None
    return (
        order.restore_point(scaling.restore_point(candidate.w)),
        order.restore_multipliers(scaling.restore_multipliers(candidate.y)),
    )
