"""Random dated files against an oracle that works minute by minute.

PLD_ALL_SEEDS=1 (make test-all) runs 10,000 seeds.
"""

import os

import pytest
from support.dated_files import case, case_as_written

from pld_cli import InputError, load

BATCHES, SEEDS = 200 if os.environ.get("PLD_ALL_SEEDS") else 10, 50


def series_of(drawn, write):
    for name, content in drawn.files.items():
        write(content, name)
    return load(write(drawn.model)).series("d").ravel().tolist()


@pytest.mark.parametrize("batch", range(BATCHES))
def test_a_series_meets_the_plan_by_overlap(write, batch):
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        drawn = case(seed)
        try:
            values = series_of(drawn, write)
        except InputError as error:
            assert drawn.refusal and drawn.refusal in str(error), f"seed {seed}"
        else:
            assert values == pytest.approx(drawn.values or []), f"seed {seed}"
        head = drawn.model.partition("controls:")[0]
        plan = load(write(head + "controls: {a: {cost: dt}, b: {cost: time.hour}}")).series("d")
        assert plan.T.tolist() == [drawn.hours, pytest.approx(drawn.clock)], f"seed {seed}"


@pytest.mark.parametrize("batch", range(BATCHES // 5))
def test_local_times_without_a_zone_through_a_change_of_the_clocks(write, batch):
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        drawn = case_as_written(seed)
        assert series_of(drawn, write) == pytest.approx(drawn.values), f"seed {seed}"
