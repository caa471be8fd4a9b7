"""Seeded problems of awkward kinds, and their true answers from an independent formulation."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from pld_cli.model.build import build

KINDS = (
    "plain", "degenerate", "tied", "rank_deficient", "badly_scaled", "unstable", "free",
    "one_sided", "fixed", "empty_interior", "ranged", "time_varying", "no_states",
    "infeasible", "unbounded",
)  # fmt: skip


def awkward_problem(kind, seed, longest=6):
    """The problem, and a twin in tame units that has the same optimum."""
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    T = int(rng.integers(1, longest + 1))
    n, r, m = int(rng.integers(1, 4)), int(rng.integers(1, 5)), int(rng.integers(0, 3))
    if kind in ("rank_deficient", "empty_interior", "ranged", "no_states"):
        m, r = m + 1, r + 1
    if kind == "no_states":
        n = 0
    if r <= m:
        # No freedom is left, so the plan is a recursion whose errors may grow with each stage.
        # Over many stages double precision, and so HiGHS, no longer defines an answer.
        T = min(T, 4)
    whole = kind in ("degenerate", "tied", "empty_interior") or rng.random() < 0.3
    lead = (T,) if kind == "time_varying" else ()

    def matrix(rows, columns):
        if whole:
            return rng.integers(-1, 2, (*lead, rows, columns)).astype(float)
        return rng.normal(size=(*lead, rows, columns)) * (rng.random((rows, columns)) < 0.8)

    A, B, C, D = matrix(n, n), matrix(n, r), matrix(m, n), matrix(m, r)
    if kind == "unstable":
        A, B = rng.normal(size=(n, n)), rng.normal(size=(n, r))
        A *= rng.uniform(1.2, 3) / np.abs(np.linalg.eigvals(A)).max()
    elif n:
        A /= max(1.0, np.abs(np.linalg.eigvals(A)).max())
    if kind == "rank_deficient":
        C, D, m = np.vstack([C, 2 * C[0] - C[-1]]), np.vstack([D, 2 * D[0] - D[-1]]), m + 1

    low, high = np.zeros((T, n + r)), np.full((T, n + r), 10.0)
    point, cost = rng.uniform(1, 9, (T, n + r)), rng.uniform(-5, 10, (T, n + r))
    x0 = rng.integers(0, 10, n).astype(float)
    if kind == "degenerate":
        point, cost = rng.choice([0.0, 0.0, 5.0, 10.0], (T, n + r)), np.round(cost)
    if kind == "tied":
        point, cost = np.round(point), np.tile(rng.integers(-1, 2, n + r), (T, 1)).astype(float)
        B[:, -1], D[:, -1], cost[:, -1] = B[:, 0], D[:, 0], cost[:, n]
    if kind == "fixed":
        fixed = rng.random(point.shape) < 0.3
        low[fixed] = high[fixed] = point[fixed]
    if kind == "empty_interior":  # the first row forces two controls to 0
        C[0], D[0], point[:, n : n + 2] = 0, np.arange(r) < 2, 0
    if kind in ("free", "one_sided"):
        # Costs come from chosen multipliers, so that the optimum is finite.
        p, lam = rng.normal(size=(T + 1, n)), rng.normal(size=(T + 1, m))
        p[T] = lam[T] = 0
        cost = np.hstack([p[1:] @ A + lam[1:] @ C - p[:T], p[:T] @ B + lam[:T] @ D])
        shape = rng.choice(
            4, n + r, p=[0.2, 0.2, 0.1, 0.5] if kind == "free" else [0.2, 0.5, 0.3, 0]
        )
        high[:, (shape == 1) | (shape == 3)], low[:, shape >= 2] = np.inf, -np.inf
        margin = rng.uniform(0, 3, cost.shape)
        cost += np.choose(shape, [margin - 1.5, margin, -margin, 0 * margin])

    x, u = np.vstack([x0, point[:, :n]]), point[:, n:]
    e = x[1:] - (A @ x[:-1, :, None] + B @ u[:, :, None])[..., 0]
    f_min = (C @ x[:-1, :, None] + D @ u[:, :, None])[..., 0]
    f_max = f_min.copy()
    if kind == "ranged":
        f_min -= rng.choice([0, 2, np.inf], m)
        f_max += rng.choice([0, 2, np.inf], m)
    if kind == "infeasible":
        t = rng.integers(T)
        e[t, 0] += 11 + 10 * (np.abs(A[0]).sum() + np.abs(B[0]).sum()) * rng.uniform(0.3, 2)
        high[:, -1] = rng.choice([10, np.inf])
    if kind == "unbounded":  # two controls that cancel, and together earn
        extra, gain = rng.integers(r), rng.uniform(0.01, 1)
        B, D = np.hstack([B, -B[:, [extra]]]), np.hstack([D, -D[:, [extra]]])
        cost = np.hstack(
            [
                cost,
                -cost[:, [n + extra]]
                + np.where(np.arange(T) == rng.integers(T), -gain, 1)[:, None],
            ]
        )
        low, high = np.hstack([low, low[:, :1]]), np.hstack([high, high[:, :1]])
        high[:, [n + extra, -1]], r = np.inf, r + 1

    def in_units(xs, us, gs):
        return build(
            T, states=n, controls=r, constraints=m, name=f"{kind}-{seed}",
            sense="maximize" if seed % 5 == 4 else "minimize", x0=x0 * xs,
            A=A * xs[:, None] / xs, B=B * xs[:, None] / us, e=e * xs,
            C=C * gs[:, None] / xs, D=D * gs[:, None] / us, f_min=f_min * gs, f_max=f_max * gs,
            c=sign * cost[:, :n] / xs, d=sign * cost[:, n:] / us,
            x_min=low[:, :n] * xs, x_max=high[:, :n] * xs, u_min=low[:, n:] * us, u_max=high[:, n:] * us,
        )  # fmt: skip

    sign = -1 if seed % 5 == 4 else 1
    tame = in_units(np.ones(n), np.ones(r), np.ones(m))
    if kind != "badly_scaled":
        return tame, tame
    units = (10 ** rng.uniform(*span, k) for span, k in (((-1, 3), n), ((-3, 3), r), ((-1, 3), m)))
    return in_units(*units), tame


def truth(problem):
    """(status, objective), from the problem's equations written out without `Staircase`."""
    T, n = problem.horizon, len(problem.states)
    series = problem.series

    def blocks(key):
        return sparse.block_diag([sparse.coo_array(block) for block in series(key)])

    def on_x(key):  # the blocks of stage t act on x(t), which is variable block t-1
        return (
            (blocks(key) @ sparse.eye(T * n, k=-n))
            if n
            else sparse.csr_matrix((T * series(key).shape[1], 0))
        )

    dynamics = sparse.hstack([sparse.eye(T * n) - on_x("A"), -blocks("B")]).tocsr()
    rows = sparse.hstack([on_x("C"), blocks("D")]).tocsr()
    e, low, high = series("e").copy(), series("f_min").copy(), series("f_max").copy()
    e[0] += series("A")[0] @ problem.x0
    low[0] -= series("C")[0] @ problem.x0
    high[0] -= series("C")[0] @ problem.x0
    low, high = low.ravel(), high.ravel()
    above, below = np.isfinite(high), np.isfinite(low)
    x_min, x_max = problem.state_bounds()
    sign = -1 if problem.maximize else 1
    model = {
        "A_eq": dynamics, "b_eq": e.ravel(),
        "A_ub": sparse.vstack([rows[above], -rows[below]]), "b_ub": np.r_[high[above], -low[below]],
        "bounds": np.c_[np.r_[x_min.ravel(), series("u_min").ravel()], np.r_[x_max.ravel(), series("u_max").ravel()]],
    }  # fmt: skip
    cost = sign * np.r_[series("c").ravel(), series("d").ravel()]
    for presolve in (False, True):
        answer = linprog(cost, **model, options={"presolve": presolve})
        if answer.status in (0, 2, 3):
            break
    status = {0: "optimal", 2: "infeasible", 3: "unbounded"}.get(answer.status, "unknown")
    return status, sign * answer.fun if status == "optimal" else None


def disagreement(result, expected):
    """None if the result is the true answer, or else what is wrong."""
    status, objective = expected
    if result.status != status:
        return f"{result.problem.name}: {result.status}, expected {status} ({result.residuals})"
    if objective is not None and abs(result.objective - objective) > 1e-6 * max(1, abs(objective)):
        return f"{result.problem.name}: {result.objective}, expected {objective}"
    return None
