"""What the machine gives a solve: time, and cores."""

import pytest

from pld_cli.base import clock
from pld_cli.native import cores


def test_the_clock_stands_still_until_the_last_pause_ends(monkeypatch):
    seconds = [100.0]
    monkeypatch.setattr(clock._Pauses, "state", (clock.Times(0.0, 0.0), None))
    monkeypatch.setattr(clock.time, "perf_counter", lambda: seconds[0])
    with pytest.raises(KeyError), clock.off_the_clock():
        with clock.off_the_clock():
            seconds[0] += 5
        seconds[0] += 7
        assert clock.now() == 100 and clock.is_clock_stopped()
        raise KeyError
    seconds[0] += 2
    assert clock.now() == clock.read_clock().wall == 102 and not clock.is_clock_stopped()


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000\n"}, 64),
        ({"cpu.max": "150000 100000\n"}, 2),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, 64),
        ({"cpu/cpu.cfs_quota_us": "400000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 4),
    ],
)
def test_a_container_has_the_cores_of_its_quota(files, expected, tmp_path, monkeypatch):
    (tmp_path / "cpu").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cores, "_CGROUP", tmp_path)
    monkeypatch.setattr(cores, "_quota", cores._quota.__wrapped__)
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert cores.usable_cores() == expected
