"""Random dated files against an oracle that works minute by minute.

PLD_ALL_SEEDS=1 (make test-all) runs 10,000 seeds.
"""

import os

import pytest
from support.dated_files import case

from pld_cli import InputError, load

BATCHES, SEEDS = 200 if os.environ.get("PLD_ALL_SEEDS") else 10, 50


@pytest.mark.parametrize("batch", range(BATCHES))
def test_a_series_meets_the_plan_by_overlap(write, batch):
    for seed in range(batch * SEEDS, (batch + 1) * SEEDS):
        drawn = case(seed)
        for name, content in drawn.files.items():
            write(content, name)
        try:
            values = load(write(drawn.model)).series("d").ravel().tolist()
        except InputError as error:
            assert drawn.refusal and drawn.refusal in str(error), f"seed {seed}"
        else:
            assert values == pytest.approx(drawn.values or []), f"seed {seed}"
        head = drawn.model.partition("controls:")[0]
        plan = load(write(head + "controls: {a: {cost: dt}, b: {cost: time.hour}}")).series("d")
        assert plan.T.tolist() == [drawn.hours, pytest.approx(drawn.clock)], f"seed {seed}"
