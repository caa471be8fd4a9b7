"""Sizes that can be worked out on paper."""

import re

import numpy as np
import pytest
from conftest import ROOT

from pld_cli import load, solve
from pld_cli.certify.certificate import primal_residual

SECTION = (
    (ROOT / "docs/methods.md").read_text("utf-8").partition("### Sizes")[2].partition("###")[0]
)


@pytest.mark.parametrize("unit", [1, 1000])
def test_the_manuals_example(write, unit):
    text = SECTION.split("```")[1].removeprefix("yaml")
    problem = load(
        write(text.replace("= 8", f"= {8 * unit}").replace("max: 5", f"max: {5 * unit}"))
    )
    lp = problem.staircase()
    found = zip(
        (*problem.constraints, *problem.controls), (*lp.sizes.rows, *lp.sizes.columns), strict=True
    )
    shown = {
        name: unit * float(size) for name, size in re.findall(r"\| `(\w+)` \| (\d+) ", SECTION)
    }
    assert dict(found) == pytest.approx(shown)
    assert lp.sizes.costs == pytest.approx([1, 3, 2])
    plan = unit * np.array([15.998, 0, 7.999])
    assert primal_residual(lp, plan) == pytest.approx(0.001 / (8 + 15.999))


def test_a_far_bound_has_no_say_at_the_end_of_a_long_chain(write):
    """It is too long for the one forced number to reach the end."""
    rows = "".join(f" r{k}: x{k} - x{k + 1} = 0\n" for k in range(2000))
    bounds = "".join(f" x{k} <= 1e12\n" for k in range(2001))
    text = f"min\n obj: x0\nst\n first: x0 = 3\n{rows}bounds\n{bounds}end\n"
    lp = load(write(text, "chain.lp")).staircase()
    assert lp.sizes.rows == pytest.approx(3) and lp.sizes.columns == pytest.approx(3)
    broken_near_the_end = np.repeat([3.0, 0.0], [1900, 101])
    assert primal_residual(lp, broken_near_the_end) == pytest.approx(3 / (3 + 3))


@pytest.mark.parametrize("stages", [20, 200])
def test_sizes_do_not_drift_along_dynamics_without_data(write, stages):
    """An oscillator of amplitude 16. The least suggestion shrinks tenfold at every stage."""
    rows = "".join(
        f" a{t}: x{t + 1} - x{t} - 0.1 v{t} = 0\n b{t}: v{t + 1} - v{t} + 0.1 x{t} - 0.1 u{t} = 0\n"
        for t in range(stages)
    )
    bounds = "".join(f" x{t} free\n v{t} free\n -2 <= u{t} <= 2\n" for t in range(stages))
    first = " x0 = 15\n v0 = 5\n"
    text = f"min\n obj: x{stages}\nst\n{first}{rows}bounds\n{bounds} x{stages} free\n"
    model = load(write(f"{text} v{stages} free\nend\n", "swing.lp"))
    assert model.staircase().sizes.rows.min() > 0.1 and solve(model).status == "optimal"
