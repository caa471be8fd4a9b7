"""Build the sdist and its wheel, install the wheel afresh, and use it outside the checkout."""

import json
import os
import subprocess
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent


def fresh_environment(place, package):
    """The folder of programs of a new environment that holds the package."""
    venv.create(place, with_pip=True)
    subprocess.run([place / "bin" / "pip", "install", "--quiet", package], check=True)
    return place / "bin"


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    builder = fresh_environment(folder / "builder", "build")
    subprocess.run(
        [builder / "python", "-m", "build", "--outdir", name, ROOT], check=True, capture_output=True
    )
    scripts = fresh_environment(folder / "env", *folder.glob("*.whl"))

    def pld(command, status=0):
        environment = os.environ | {"PLD_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": ""}
        done = subprocess.run(
            [scripts / "pld", *command.split()],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == status, (command, done.stderr)
        return done

    first = pld("solve pt1 --method auglag --q 0.5 --format json")
    assert "Compiling" in first.stderr
    assert abs(json.loads(first.stdout)["objective"] - 706.4322344322) < 1e-4
    assert "Compiling" not in pld("sweep-q pt2 --q 0.5,1").stderr
    assert "optimal" in pld("solve battery --plot plan.png").stdout
    pld("solve sizing --method highs --report plan.html")
    assert "Plotly.react(charts" in (folder / "plan.html").read_text("utf-8")
    assert "foresight" in pld("roll backtest --window 48h --step 24h --horizon 48").stdout
    assert "size" in pld("sweep sizing --set battery_cost=0.2,0.5 --method highs").stdout
    assert "NSIS" in pld("degeneracy-survey --runs 3").stdout
    assert "thesis" in pld("run appendices").stdout
    (folder / "growth.yaml").write_text("{command: scaling, horizons: [10], methods: [highs]}")
    assert "process peak MB" in (shown := pld("run growth.yaml").stdout) and "optimal" in shown
    assert "[bench]" in pld("solve pt1 --method piqp", status=2).stderr
    assert "[cluster]" in pld("compare pt1 --scheduler tcp://127.0.0.1:1", status=2).stderr
    assert not list(folder.glob("env/**/*.kernel")), "kernels were cached inside the install folder"
print("The wheel works.")
