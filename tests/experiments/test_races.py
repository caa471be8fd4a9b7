"""The benchmark on large models, run on a small one."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from support.capacity import energy_model, reference

from pld_cli.experiments.studies.large import Large
from pld_cli.formats.problems import save


def test_a_race_against_highs(pld, write, tmp_path):
    save(model := energy_model(200), tmp_path / "m.lp")
    write(
        "command: large\nlead: 1000\nsolvers: [simplex]\nfiles: [m.lp, {built: absent.lp}]\n",
        "c.yaml",
    )
    done = pld("run", "c.yaml")
    assert "barrier, vertex" in done.out and "Skipping build/absent.lp" in done.err
    assert f"{reference(model)[1]:.10g}" in done.out and "≥ " not in done.out.split("\n\n")[1]


@pytest.mark.parametrize(
    ("theirs", "faster"),
    [
        ({"hipo": ("time_limit", 50.0), "ipx": ("time_limit", 50.0)}, "≥ 25.0"),
        ({"hipo": ("time_limit", 50.0), "ipx": ("optimal", 9.0)}, "4.5"),
        ({"hipo": ("numerical_error", 8.0), "ipx": ("time_limit", 8.0)}, "4.0"),
    ],
)
def test_a_ratio_to_a_stopped_run_is_marked(tmp_path, theirs, faster):
    highs = {solver: {"status": status, "wall": wall} for solver, (status, wall) in theirs.items()}
    run = SimpleNamespace(
        problem="m", message=None, details={"status": "optimal", "wall": 2.0, "highs": highs}
    )
    records = type("Records", (), {"__getitem__": lambda self, task: run})()
    rows = Large(files=[Path("a"), Path("b")]).report(records).tables[0].rows
    assert [row["faster"] for row in rows] == [faster] * 4
