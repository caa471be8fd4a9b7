"""The whole tree: its plan and prices by node, its explanations, and its size."""

import csv
import json
from pathlib import Path

import pytest
from conftest import METHODS, ROOT
from support.reservoirs import future, reservoir

from pld_cli import InputError, load, roll, solve, sweep

CASES = ROOT / "tests/cases/uncertain"


@pytest.mark.parametrize("method", METHODS)
def test_every_lp_method_solves_it(method):
    result = solve(load(CASES / "coolers.yaml"), method)
    assert (result.status, result.method) == ("optimal", method)
    assert result.objective == pytest.approx(62500)


def test_the_farmer_as_published():
    """Birge and Louveaux, 1.1: the acres, and the profit on the means and with foresight."""
    result = solve(load(CASES / "farmer.yaml"))
    assert result.now == pytest.approx({"acres.wheat": 170, "acres.corn": 80, "acres.beets": 250})
    assert result.comparisons["means"].objective.mean == pytest.approx(107_240)
    assert result.comparisons["foresight"].objective.mean == pytest.approx(115_405.56, abs=0.01)
    assert list(result.simulated.quantiles.values())[::2] == pytest.approx([48_820, 109_350, 167_000])  # fmt: skip
    assert solve(load(CASES / "farmer.yaml", expected=True)).objective == pytest.approx(118_600)


def test_a_price_is_that_of_a_unit_once_its_node_is_reached(write):
    """After 0 or 1 in store and a demand of 3, one more unit is bought at 2 or 7."""
    text = """
horizon: 2
random: {market: {outcomes: [calm, tight], probability: [0.8, 0.2]}}
data: {price: {over: market, values: [2, 7]}}
states: {stock: {max: 1, next: stock + buy - use}}
controls: {buy: {cost: price}, use: {}}
constraints: {demand: use = 3}
"""
    nodes = solve(load(write(text))).nodes
    assert [node["parent"] for node in nodes] == [0, 0, 1, 1, 2, 2]
    assert [node["probability"] for node in nodes] == pytest.approx([0.8, 0.2, 0.64, 0.16, 0.16, 0.04])  # fmt: skip
    assert [node["outcomes"]["market"] for node in nodes] == ["calm", "tight"] * 3
    assert [node["controls"]["buy"] for node in nodes] == pytest.approx([4, 3, 2, 2, 3, 3])
    assert [node["lambda"]["demand"] for node in nodes] == pytest.approx([2, 7] * 3)
    assert [node["p"]["stock"] for node in nodes] == pytest.approx([2, 7] * 3)


def test_infeasibility_is_explained_by_stage_and_path():
    why = solve(load(CASES / "cannot-prepare.yaml")).explanation
    assert why["stage"] == 4 and why["amount"] == pytest.approx(0.4)
    assert "harsh" in why["message"] and "mild" not in why["message"]


def test_a_path_that_cannot_come_binds_nothing(write):
    text = (CASES / "cannot-prepare.yaml").read_text()
    never_twice = "{outcomes: [mild, harsh], transition: [[0.5, 0.5], [1, 0]]}"
    result = solve(load(write(text.replace("[mild, harsh]", never_twice))))
    assert result.status == "optimal" and result.simulated.runs == 8


def test_an_exclusion_holds_at_each_node(write):
    """Without it, buying at 1 and selling at 2 would earn 3 in either outcome."""
    text = """
horizon: 1
random: {sun: [none, some]}
data: {own: {over: sun, values: [-1, 2]}}
controls: {buy: {max: 5, cost: 1}, sell: {max: 3, revenue: 2}}
constraints: {balance: sell = own + buy}
exclusive: [[buy, sell]]
"""
    assert solve(load(write(text))).objective == pytest.approx((1 - 4) / 2)
    assert solve(load(write(text), relax=True)).objective == pytest.approx((-2 - 5) / 2)


def test_nodes_are_counted_before_any_is_built(write):
    with pytest.raises(InputError, match=r"nodes.*--method sddp"):
        solve(load(write(reservoir(2000))), "highs")
    with pytest.raises(InputError, match="fewer outcomes"):
        solve(load(write(reservoir(40).replace("cost: fuel", "cost: fuel, integer: true"))))


def test_a_shorter_horizon(write):
    assert solve(load(write(reservoir(50)), horizon=4)).objective == pytest.approx(future(4))


def test_check_rejects_a_changed_record(pld):
    problem = CASES / "reservoir.yaml"
    record = pld("solve", problem, "--format", "json").json()

    def verdict(**changes):
        Path("result.json").write_text(json.dumps(record | changes))
        return pld("check", problem, "result.json", status=bool(changes)).out

    assert verdict().startswith("certified")
    verdict(objective=8000)
    verdict(nodes=[record["nodes"][0] | {"states": {"volume": 1}}, *record["nodes"][1:]])
    verdict(tree=record["tree"] | {"columns": [0] * len(record["tree"]["columns"])})
    assert "no certificate" in verdict(method="sddp")


def test_the_files_of_a_tree(pld):
    pld("solve", CASES / "coolers.yaml", "--output", "out")
    nodes = list(csv.DictReader(Path("out/nodes.csv").read_text().splitlines()))
    costs = {"stock": 50, "make": 100, "overtime": 300}
    total = sum(float(n["probability"]) * c * float(n[k]) for n in nodes for k, c in costs.items())
    assert len(nodes) == 7 and total == pytest.approx(62500)


@pytest.mark.parametrize("suffix", ["mps", "lp", "yaml"])
@pytest.mark.parametrize("name", ["reservoir-risk", "plant-and-cap", "savings"])
def test_converting_keeps_the_optimum(pld, name, suffix):
    pld("convert", CASES / f"{name}.yaml", f"copy.{suffix}")
    truth = solve(load(CASES / f"{name}.yaml")).objective
    assert solve(load(f"copy.{suffix}")).objective == pytest.approx(truth)


@pytest.mark.parametrize("method", ["auto", "sddp"])
def test_a_sweep(write, method):
    rows = sweep(write(reservoir(3)), {"fuel": ["fuel", 0]}, method=method)
    certain = solve(load(write(reservoir(3)), data={"fuel": 0})).objective
    assert [row["objective"] for row in rows] == pytest.approx([future(3), certain])


def test_a_roll_points_to_a_policy():
    with pytest.raises(InputError, match="--policy"):
        roll(CASES / "reservoir.yaml", 2)
