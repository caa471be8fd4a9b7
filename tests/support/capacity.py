"""Seeded energy models as modelling tools write them, and their optima from SciPy's HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog
from support.general import general

from pld_cli.model.values import pack_columns


class Writer:
    """Columns and rows, each family in one block."""

    def __init__(self):
        self.columns, self.cost, self.lower, self.upper = [], [], [], []
        self.rows, self.row_lower, self.row_upper, self.entries = [], [], [], []

    def variables(self, name, count, cost=0.0, lower=0.0, upper=np.inf):
        first = len(self.columns)
        self.columns += [f"{name}_{k}" for k in range(count)]
        for values, given in ((self.cost, cost), (self.lower, lower), (self.upper, upper)):
            values += np.broadcast_to(given, count).tolist()
        return first + np.arange(count)

    def constraints(self, name, terms, lower=-np.inf, upper=np.inf, rows=None):
        """Term k goes to row k, or to rows[k]."""
        rows = np.arange(max(np.size(columns) for _, columns in terms)) if rows is None else rows
        for factor, columns in terms:
            self.entries.append(np.broadcast_arrays(len(self.rows) + rows, columns, factor))
        count = rows.max() + 1
        self.rows += [f"{name}_{k}" for k in range(count)]
        self.row_lower += np.broadcast_to(lower, count).tolist()
        self.row_upper += np.broadcast_to(upper, count).tolist()

    def model(self, name="model"):
        i, j, values = (np.concatenate(part) for part in zip(*self.entries, strict=True))
        A = sparse.csc_array((values.astype(float), (i, j)), (len(self.rows), len(self.columns)))
        A.eliminate_zeros()
        vectors = (self.cost, self.lower, self.upper, self.row_lower, self.row_upper)
        return general(
            name, tuple(self.columns), tuple(self.rows), A, *(np.array(v, float) for v in vectors)
        )


def energy_model(T, plants=2, period=None, cap=None, cyclic=True, seed=0, most_gas=np.inf):
    """`plants` capacities to choose, a peak for each `period`, and a `cap` on the share of gas."""
    rng, m, t = np.random.default_rng(seed), Writer(), np.arange(T)
    demand = 100 + 30 * np.sin(t / 3.82) + rng.uniform(-5, 5, T)
    gas = m.variables("gas", T, cost=rng.uniform(40, 90, T), lower=-np.inf)
    m.constraints("gas_limits", [(1, gas)], lower=0, upper=most_gas)
    charge, discharge, level = (
        m.variables(name, T, upper=top)
        for name, top in (("charge", 30), ("discharge", 30), ("level", 300))
    )
    before = np.where((t > 0) | cyclic, -0.999, 0.0)
    m.constraints(
        "store", [(1, level), (before, np.roll(level, 1)), (-0.9, charge), (1, discharge)], 0, 0
    )
    supply = [(1, gas), (1, discharge), (-1, charge)]
    for k in range(plants):
        size, output = (
            m.variables(f"size{k}", 1, cost=T * rng.uniform(8, 16)),
            m.variables(f"output{k}", T),
        )
        weather = np.round(
            np.clip(0.3 + 0.3 * np.sin(t / rng.uniform(3, 30) + k) + rng.normal(0, 0.1, T), 0, 1), 3
        )
        m.constraints(f"available{k}", [(1, output), (-weather, size)], upper=0)
        supply.append((1, output))
    m.constraints("balance", supply, demand, demand)
    if period:
        peak = m.variables("peak", -(-T // period), cost=3.0 * period)
        m.constraints("under_peak", [(1, gas), (-1, peak[t // period])], upper=0)
    if cap is not None:
        m.constraints("emissions", [(0.4, gas)], upper=0.4 * cap * demand.sum(), rows=0 * t)
    return m.model()


def grid_model(T, nodes, seed=0):
    """A ring of lines to be sized, in both directions, and at each node wind and a store."""
    rng, m, t = np.random.default_rng(seed), Writer(), np.arange(T)
    flows = [m.variables(f"flow{k}", T, lower=-np.inf) for k in range(nodes)]
    for k, flow in enumerate(flows):
        line, wind, store = (
            m.variables(f"{name}{k}", 1, cost=T * cost)
            for name, cost in (("line", 0.5), ("wind", 9), ("store", 0.4))
        )
        gas, output, level = (
            m.variables(f"{name}{k}", T, cost=cost)
            for name, cost in (("gas", rng.uniform(40, 90)), ("output", 0), ("level", 0))
        )
        weather = np.clip(
            0.3 + 0.3 * np.sin(t / rng.uniform(3, 30) + k) + rng.normal(0, 0.1, T), 0, 1
        ).round(3)
        m.constraints(f"forward{k}", [(1, flow), (-0.7, line)], upper=0)
        m.constraints(f"backward{k}", [(1, flow), (0.7, line)], lower=0)
        m.constraints(f"available{k}", [(1, output), (-weather, wind)], upper=0)
        m.constraints(f"room{k}", [(1, level), (-1, store)], upper=0)
        demand = 100 + 30 * np.sin(t / 3.82) + rng.uniform(-5, 5, T)
        supply = [
            (1, gas),
            (1, output),
            (0.99, np.roll(level, 1)),
            (-1, level),
            (1, flows[k - 1]),
            (-1, flow),
        ]
        m.constraints(f"balance{k}", supply, demand, demand)
    return m.model("grid")


def reference(model):
    """(status, objective)."""
    A, equal = model.A.tocsr(), model.row_lower == model.row_upper
    above, below = np.isfinite(model.row_upper) & ~equal, np.isfinite(model.row_lower) & ~equal
    data = {
        "A_ub": sparse.vstack([A[above], -A[below]]),
        "b_ub": np.r_[model.row_upper[above], -model.row_lower[below]],
        "A_eq": A[equal],
        "b_eq": model.row_lower[equal],
        "bounds": np.c_[model.lower, model.upper],
    }
    for method in ("highs-ds", "highs-ipm"):
        answer = linprog(model.objective.linear, **data, method=method, options={"presolve": False})
        if answer.status != 4:
            break
    status = {0: "optimal", 2: "infeasible", 3: "unbounded"}[answer.status]
    return status, model.sign * (
        answer.fun + model.objective.constant
    ) if status == "optimal" else None


def is_vertex(problem, result):
    staircase = problem.staircase()
    w = pack_columns(problem.names, staircase, result.values)
    room = np.minimum(w - staircase.lower, staircase.upper - w)
    inside = staircase.matrix.to_sparse()[
        :, (room > 1e-9) & (np.isfinite(room) | (w != 0))
    ].toarray()
    return not inside.size or np.linalg.matrix_rank(inside) == inside.shape[1]
