"""What must hold whichever way a problem is written, and whichever method solves it."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import METHODS

from pld_cli import build, load, solve
from pld_cli.base.arrays import over_time
from pld_cli.certify.certificate import certify, proves_infeasible, proves_unbounded
from pld_cli.experiments.generators import FAMILIES, Recipe
from pld_cli.formats.problems import save
from pld_cli.methods.protocol import Monitor
from pld_cli.model.values import pack_columns, pack_rows
from pld_cli.transform.scaling import equilibrate


def sample(seed, T=5):
    rng = np.random.default_rng(seed)
    A, B, C, D = (rng.normal(size=shape) / 2 for shape in ((2, 2), (2, 4), (1, 2), (1, 4)))
    x, u = rng.uniform(2, 8, (T + 1, 2)), rng.uniform(2, 8, (T, 4))
    data = {
        "A": A,
        "B": B,
        "C": C,
        "D": D,
        "x0": x[0],
        "e": x[1:] - x[:-1] @ A.T - u @ B.T,
        "f": x[:-1] @ C.T + u @ D.T,
    }
    return data | {
        "c": rng.normal(size=(T, 2)),
        "d": rng.normal(size=(T, 4)),
        "x_max": np.full(2, 10),
        "u_max": np.full(4, 10),
    }


def in_other_terms(data, X, U, g):
    """New states x' = X x and controls u' = U u, and the constraint times g."""
    Xi, Ui = np.linalg.inv(X), np.linalg.inv(U)
    return {
        "A": X @ data["A"] @ Xi, "B": X @ data["B"] @ Ui, "C": g * data["C"] @ Xi, "D": g * data["D"] @ Ui,
        "x0": X @ data["x0"], "e": data["e"] @ X.T, "f": g * data["f"], "c": data["c"] @ Xi, "d": data["d"] @ Ui,
        "x_max": X @ data["x_max"], "u_max": U @ data["u_max"],
    }  # fmt: skip


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(4))
def test_order_units_and_file_format_do_not_matter(method, seed, tmp_path):
    data, rng = sample(seed), np.random.default_rng(seed)
    problem = build(5, **data)
    X, U = (np.diag(10 ** rng.uniform(-3, 3, k))[rng.permutation(k)] for k in (2, 4))
    forms = [problem, build(5, **in_other_terms(data, X, U, 1e3))]
    forms += [load(save(problem, tmp_path / name)[0]) for name in ("a.yaml", "a.mps", "a.lp")]
    expected = solve(problem, "highs").objective
    assert [solve(form, method).objective for form in forms] == pytest.approx(
        [expected] * 5, rel=1e-6
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_prices_are_derivatives(method, sense):
    data = sample(7)
    result = solve(build(5, sense=sense, **data), method)
    for key, prices in (("e", -result.p), ("f", result.lambda_)):
        for place in np.ndindex(prices.shape):
            moved = data[key].copy()
            moved[place] += 1e-4
            change = solve(build(5, sense=sense, **data | {key: moved}), "highs").objective
            base = solve(build(5, sense=sense, **data), "highs").objective
            assert prices[place] == pytest.approx((change - base) / 1e-4, abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_the_multipliers_give_the_bound(method):
    data = sample(3)
    result = solve(build(5, **data), method)
    p, lam = np.vstack([result.p, [0, 0]]), np.vstack([result.lambda_, [0]])
    on_x = data["c"] + p[:-1] - p[1:] @ data["A"] - lam[1:] @ data["C"]
    on_u = data["d"] - result.p @ data["B"] - result.lambda_ @ data["D"]
    bound = 10 * np.minimum(on_x, 0).sum() + 10 * np.minimum(on_u, 0).sum()
    bound += (result.lambda_ * data["f"]).sum() - (result.p * data["e"]).sum()
    bound -= (p[0] @ data["A"] + lam[0] @ data["C"]) @ data["x0"]
    assert bound == pytest.approx(result.objective, rel=1e-6)


def test_huge_multipliers_that_cancel_prove_nothing():
    twice = build(1, D=[[1, 1], [1, 1]], f=1, d=[1, 2], u_max=1).staircase()
    assert certify(twice, np.array([0.0, 1]), np.array([1e15, -1e15])).gap > 0.1


def test_the_certificate_rejects_wrong_answers():
    problem = load("appendix3").staircase()
    w, y = np.array([7.0, 1, 1, 3, 0]), np.array([4.0, 1])
    assert certify(problem, w, y).worst == 0
    assert certify(problem, w + 1e-4, y).primal > 1e-6
    assert certify(problem, np.array([5.0, 9, 0, 0, 0]), y).gap == pytest.approx(
        7 / 19
    )  # feasible, at 19
    assert certify(problem, w, y + 1e-3).gap > 1e-5
    assert certify(problem, w * np.nan, y).worst == np.inf
    assert certify(replace(problem, upper=np.full(5, np.inf)), w, y).dual > 0.1
    assert not proves_infeasible(problem, y)
    assert not proves_infeasible(problem, 0 * y)
    assert proves_infeasible(replace(problem, rhs=np.array([15.0, 9])), np.array([1.0, 0]))

    open_ended = build(1, D=[[1, -1]], f=0, d=[0, -1]).staircase()
    assert proves_unbounded(open_ended, np.zeros(2), np.ones(2), 1e-7)
    for point, ray in (([0, 0], [0, 1]), ([1, 0], [1, 1]), ([0, 0], [-1, -1]), ([0, 0], [0, 0])):
        assert not proves_unbounded(open_ended, np.array(point, float), np.array(ray, float), 1e-7)


TIED = {
    "flat price": build(
        300,
        A=[[1]],
        B=[[1, -1, 0]],
        D=[[-1, 1, 1]],
        f=2,
        d=[0, 0, 1],
        x_max=10,
        u_max=[3, 3, np.inf],
    ),
    "free water": build(300, A=[[1]], B=[[-1, 0]], D=[[1, 1]], f=2, d=[0, 1], x0=150),
    "no costs": build(100, **sample(1, 100) | {"c": 0, "d": 0}),
    **{family: Recipe(family, 100).generate() for family in FAMILIES},
}


@pytest.mark.parametrize("name", TIED)
def test_barrier_ends_on_a_vertex(name):
    problem = TIED[name]
    result, staircase = solve(problem, "barrier"), problem.staircase()
    assert result.objective == pytest.approx(solve(problem, "highs").objective, rel=1e-10)
    w = pack_columns(problem.names, staircase, result.values)
    inside = staircase.matrix.to_sparse().toarray()[
        :, (w > staircase.lower + 1e-9) & (w < staircase.upper - 1e-9)
    ]
    assert np.linalg.matrix_rank(inside) == inside.shape[1]
    spans = result.details["subsystem_spans"]
    assert len(spans) == result.counts["subsystems"]
    assert [t for first, last in spans for t in range(first, last + 1)] == list(
        range(1, problem.horizon + 1)
    )


@pytest.mark.parametrize("method", ["auglag", "highs", "piqp"])
@pytest.mark.parametrize("name", ["flat price", "storage"])
def test_crossover_needs_only_multipliers_from_any_method(name, method):
    from pld_cli.methods.vertex.recover import recover_vertex

    problem = TIED[name].first_stages(30)
    source, staircase = solve(problem, method), problem.staircase()
    scaled, scaling = equilibrate(staircase)
    vertex = recover_vertex(
        scaled, scaling.scale_multipliers(pack_rows(problem.names, source.values)), Monitor(1e-7)
    )
    assert certify(staircase, *scaling.restore(vertex.w, vertex.y)).worst < 1e-12


@pytest.mark.parametrize("sizes", [(40_000, 4), (60, 50)])
def test_threads_do_not_change_the_answer(sizes):
    problem = Recipe("random", *sizes).generate()
    one, two = (solve(problem, "barrier", threads=k, vertex=False) for k in (1, 2))
    assert one.status == "optimal"
    assert np.array_equal(one.x, two.x)


def test_constant_data_is_stored_once():
    problem = build(1_000_000, A=np.eye(3), B=np.ones((3, 2)), x_max=5)
    assert problem.cycle("A").nbytes + problem.x_max.nbytes < 200
    assert len(problem.staircase().matrix.data) < 50


@pytest.mark.parametrize("period", [2, 3, 5, 8])
@pytest.mark.parametrize("horizon", [9, 12, 31])
def test_cyclic_matrices_share_their_blocks_correctly(period, horizon):
    problem = Recipe("storage", horizon).generate()
    factors = np.linspace(0.7, 1, period)[:, None]
    terms = [each._replace(values=each.values * factors**0.1) for each in problem.terms]
    cyclic = replace(problem, terms=tuple(terms))
    whole = (each._replace(values=over_time(each.values, horizon)) for each in terms)
    spelled_out = replace(problem, terms=tuple(whole))
    assert solve(cyclic, "barrier", vertex=False).objective == pytest.approx(
        solve(spelled_out, "highs").objective, rel=1e-6
    )
