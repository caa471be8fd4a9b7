import json
import os
import signal
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from support import histories
from support.runs import SURVEY

from pld_cli.commands.main import main
from pld_cli.methods import registry
from pld_cli.native.jit import load_kernels

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=5000,
    max_examples=200,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell ignores Ctrl-C in its background jobs, and the processes that tests interrupt would too.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parent.parent
SHARED = ROOT / os.environ.get("PLD_SHARED", "../shared")
os.environ["PLD_SHARED"] = str(SHARED)
os.environ["PLD_TRACEBACK"] = "1"
PLD = [sys.executable, "-m", "pld_cli"]
METHODS = [name for name, facts in registry.METHODS.items() if not facts.only_compared]
OWN_METHODS = [name for name in METHODS if name != "highs"]

# The optimum is 90: 4 units at 10 for demand, and 5 more at 10 that store the other 4.
HOME_BATTERY = """\
name: home-battery
horizon: 4
data:
  price: {stages: [10, 40, 10, 50]}
  demand: 2
  efficiency: 0.8
states:
  level:
    initial: 0
    max: 4
    next: level + efficiency * charge - discharge
controls:
  charge: {max: 3}
  discharge: {max: 3}
  grid: {cost: price}
constraints:
  balance: grid + discharge - charge = demand
"""


def pytest_collection_finish():
    """So that no test waits for a kernel that it has imported."""
    load_kernels(late=True)


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not in the folder that PLD_SHARED names (default ../shared)")
    return SHARED / name


def strict_json(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


def run_process(*arguments, **options):
    return subprocess.run(
        [*PLD, *map(str, arguments)], capture_output=True, text=True, timeout=120, **options
    )


@pytest.fixture
def write(tmp_path):
    def write(content, name="model.yaml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def pld(tmp_path, monkeypatch, capfd):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        capfd.readouterr()
        monkeypatch.setattr(sys, "argv", ["pld", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capfd.readouterr()
        assert ending.value.code == status, err or out
        return SimpleNamespace(out=out, err=err, json=lambda: strict_json(out))

    return run


@pytest.fixture(params=["highs", "simplex"])
def either_simplex(request, monkeypatch):
    """Rolls get each, however few their windows."""
    if request.param == "simplex":
        monkeypatch.setattr("pld_cli.solving.tuning.WORTH_OUR_SIMPLEX", 0)


@pytest.fixture(scope="session")
def survey_rows():
    return json.loads(run_process(*SURVEY).stdout)


@pytest.fixture
def slow_learner(monkeypatch):
    """SDDP learns only along its own paths, and so needs several iterations for one reservoir."""
    monkeypatch.setattr("pld_cli.methods.sddp.tuning.SCATTERED", (0, 0))
    monkeypatch.setattr("pld_cli.methods.sddp.tuning.FIRST_CUTS", 1)


@pytest.fixture
def rain(write):
    """The file of `support.histories.pond`. Returns its flows by year, month and river."""
    flows = histories.rivers()
    write(
        histories.table([own.date() for own in histories.MONTHS], a=flows[:, 0], b=flows[:, 1]),
        "rain.csv",
    )
    return flows.reshape(-1, 12, 2)
