"""The compiled stage solves, against linprog with every cut as a row."""

import numpy as np
import pytest
from scipy.optimize import linprog
from support.histories import pond
from support.reservoirs import future, reservoir
from support.uncertain_models import as_text, uncertain_model

from pld_cli import load, solve
from pld_cli.methods.protocol import Monitor
from pld_cli.methods.sddp.compiled.learning import find_highest
from pld_cli.methods.sddp.cuts import CutTable
from pld_cli.methods.sddp.layout import INFEASIBLE, SOLVED
from pld_cli.methods.sddp.passes import sampled_walks
from pld_cli.methods.sddp.points import Points


def plain_optimum(sub, futures, situation, state):
    node, width = sub.junction.node_after[situation], sub.own.shape[1]
    A = np.pad(sub.own.times(np.eye(width), np.full(width, situation)).T, ((0, 0), (0, 1)))
    shift = sub.incoming.times(state[None], np.array([situation]))[0]
    rows, sides = [A, -A], [sub.row_upper[situation] - shift, shift - sub.row_lower[situation]]
    for weight, table in ((-1, futures.optimality), (0, futures.feasibility)):
        cuts = table.rows(node)
        rows.append(np.zeros((len(cuts), width + 1)))
        rows[-1][:, sub.outgoing], rows[-1][:, -1] = cuts[:, 1:], weight
        sides.append(-cuts[:, 0])
    rows, sides = np.vstack(rows), np.concatenate(sides)
    bounds = [*zip(sub.lower[situation], sub.upper[situation], strict=True), (None, None)]
    found = linprog(
        np.append(sub.cost[situation], 1),
        rows[sides < np.inf],
        sides[sides < np.inf],
        bounds=bounds,
    )
    return found.fun if found.status == 0 else np.inf


def test_each_plane_touches_its_stages_cost_and_is_below_it_elsewhere(write):
    solves = fallbacks = infeasible = 0
    for seed in range(35):
        result = solve(
            load(write(as_text(uncertain_model(seed)))), "sddp", iteration_limit=2, compare=0
        )
        if not result.policy:
            continue
        chain, random = result.policy._learned.chain(Monitor(1e-8)), np.random.default_rng(seed)
        for points in sampled_walks(chain, random, Points.at_start(2)).points:
            states = points.states + random.normal(size=points.states.shape) * random.choice(
                [0, 0.3]
            )
            seen = chain.look_ahead(points._replace(states=states))
            for case in random.permutation(len(seen.situations))[:3]:
                here = seen.start.searchsorted(case, "right") - 1
                own = chain.subs[points.k], chain.futures[points.k + 1], seen.situations[case]
                costs = np.array([plain_optimum(*own, state) for state in states])
                heights = seen.answers.intercepts[case] + states @ seen.answers.slopes_of(case)
                if np.isinf(costs[here]):
                    infeasible += 1
                    assert seen.answers.outcomes[case] == INFEASIBLE and heights[here] > 0
                    assert (heights[np.isfinite(costs)] < 1e-7).all()
                else:
                    assert seen.answers.outcomes[case] == SOLVED
                    assert heights[here] == pytest.approx(costs[here], abs=1e-6)
                    assert (heights <= costs + 1e-6).all()
        solves, fallbacks = solves + chain.tally.solves, fallbacks + chain.tally.highs_solves
    assert infeasible > 10 and fallbacks < solves / 100


@pytest.mark.parametrize("count", [1, 2, 5, 16, 17, 50])
def test_the_highest_cut(count):
    random, table = np.random.default_rng(count), CutTable(2, 3)
    table.put(1, rows := random.normal(size=(count, 4)))
    table.put(0, random.normal(size=(40, 4)) + 9)
    states, best, heights = random.normal(size=(200, 3)), np.zeros(200, np.int64), np.zeros(200)
    find_highest(table.arrays, np.ones(200, np.int64), states.ravel(), 1.0, best, heights, 0, 200)
    assert np.array_equal(best, (rows[:, 0] + states @ rows[:, 1:].T).argmax(axis=1))


def test_any_number_of_threads_gives_the_same_policy_and_runs(write, rain, tmp_path, monkeypatch):
    monkeypatch.setattr("pld_cli.native.threads._WORK_PER_THREAD", 100)
    problem, found = load(write(pond(", fit: autoregressive"))), set()
    for threads in (1, 2, 5):
        result = solve(problem, "sddp", iteration_limit=6, gap=1e-9, threads=threads, compare=0)
        result.policy.save(tmp_path / "p.json")
        runs = result.policy.simulate(1200, threads=threads).paths.values
        found.add(((tmp_path / "p.json").read_bytes(), runs.tobytes()))
    assert len(found) == 1 and result.counts["dropped_cuts"] > 0


@pytest.mark.parametrize(
    "changes", [{"MOST_ROWS": 0}, {"HIGHS_EFFORT": -1e5, "MOST_OVERSPENT": 1e6}]
)
def test_highs_takes_over_where_it_needs_less_work_and_the_result_says_so(
    write, monkeypatch, changes
):
    problem = load(write(reservoir(5)))
    own = solve(problem, "sddp", compare=0)
    assert (own.details["simplex"], own.counts["highs_solves"], own.notes) == ("own", 0, ())
    for name, value in changes.items():
        monkeypatch.setattr(f"pld_cli.methods.sddp.tuning.{name}", value)
    result = solve(problem, "sddp", compare=0)
    assert result.bound == pytest.approx(future(5)) == own.bound
    assert "highs" in result.details["simplex"] and "in 5 stages" in result.notes[0]
    assert result.policy.simulate(50).highs_solves > 0 or "MOST_ROWS" not in changes


def test_a_stall_is_seen_even_far_from_the_bound(write, monkeypatch):
    monkeypatch.setattr("pld_cli.methods.sddp.tuning.MOST_SWEPT", 10)
    monkeypatch.setattr("pld_cli.methods.sddp.training.learn_backward", lambda *_: False)
    result = solve(load(write(reservoir(5))), "sddp", iteration_limit=60, compare=0)
    assert result.status == "numerical_error" and "highs" in result.details["simplex"]
