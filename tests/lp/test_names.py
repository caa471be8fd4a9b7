"""Names are grouped by their stems."""

import numpy as np

from pld_cli.lp.names import by_stem, stem


def test_groups_keep_the_order_of_the_file():
    names = ["p[3,17]", "CO₂_1", "p[4,2]", "12", "f(a1_2020-01-01T05)", "f(a2_b_7)", "CO₂_22", "p"]
    groups = {name: own.tolist() for name, own in by_stem(names).items()}
    assert list(groups.items()) == [
        ("p", [0, 2, 7]),
        ("CO₂", [1, 6]),
        ("#", [3]),
        ("f(a)", [4]),
        ("f(a2_b)", [5]),
    ]
    assert by_stem([]) == {}


def test_grouping_agrees_with_taking_each_stem():
    rng = np.random.default_rng(0)
    letters = list("ab019_T()[],-λ?\udc80")
    names = ["".join(rng.choice(letters, rng.integers(1, 7))) for _ in range(5000)]
    found = {k: name for name, own in by_stem(names).items() for k in own.tolist()}
    assert found == dict(enumerate(map(stem, names)))
