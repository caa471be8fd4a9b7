"""Kernels give the same values however they run, and no failure of the loader stops them."""

import json
import os
import subprocess
import sys
from importlib import import_module

import numpy as np
import pytest
from conftest import ROOT, run_process

from pld_cli.native import jit

HEAD = """\
import json, math, sys
from typing import NamedTuple
import numpy as np
from pld_cli.base.arrays import *
from pld_cli.native.jit import bind, inline, kernel, late_kernel
from pld_cli.native.simd import *
"""
EVERY_PRIMITIVE = """
class Given(NamedTuple):
    x: Floats
    small: Indices
    text: Bytes
    marks: Flags
    shift: float

@inline
def twice(values: Pack) -> Pack:
    values += values
    return values

@kernel
def work(given: Given, out: Floats, word: int, wanted: bool) -> tuple[int, float, bool]:
    a, b = load(given.x, 0), load(given.x, 4)
    store(out, 0, twice(a) * b - 1.0 / b + (given.shift - a) / 2.0)
    store(out, 4, where_less(a, b, 1.0, magnitude(b)))
    store(out, 8, maximum(a, pack(math.nan, 0.0, 9.0, 0.0)))
    store(out, 12, totals(a, b, splat(0.5), a * a))
    add(out, 12, 100.0)
    prefetch(out, 1 << 40)
    put(given.marks, 1, wanted)
    whole = at(given.small, 0) * at(given.small, 0) + at(given.text, 0) - at(given.text, 1)
    return whole + lowest_bit(word), lanes(b)[2], at(given.marks, 1)

x, out = np.array([1, -2, 3, 4, 2, -4, 1, 8.0]), np.zeros(16)
given = Given(x, np.array([2**20], np.int32), np.array([1, 255], np.uint8), np.zeros(2, bool), 1)
results = [bind(work, given)(out, -(2**63), True), work(given, out, 12, False)]
print(json.dumps([results, out.tolist(), "numba" in sys.modules]))
"""
ON_PAPER = [
    [[2**40 - 254 + 63, 1, True], [2**40 - 254 + 2, 1, False]],
    [3.5, 17.75, 4, 62.375, 1, 4, 1, 1, 1, 0, 9, 4, 106, 7, 2, 30],
]


@pytest.fixture
def run(tmp_path):
    """A script with kernels, in a process of its own. Gives what it printed, and its warnings."""

    def run(body, mode="loader", before=""):
        script = tmp_path / "script.py"
        if not script.exists():
            script.write_text(f"import os; exec(os.environ['BEFORE'])\n{HEAD}{body}")
        own = {"PLD_KERNELS": mode, "NUMBA_CACHE_DIR": str(tmp_path), "BEFORE": before}
        done = subprocess.run(
            [sys.executable, script], env=os.environ | own, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout), done.stderr.splitlines()

    return run


def test_the_loader_needs_numba_only_to_compile(run):
    compiling = ["Compiling kernels. They are cached for later runs."]
    assert run(EVERY_PRIMITIVE) == ([*ON_PAPER, True], compiling)
    assert run(EVERY_PRIMITIVE) == ([*ON_PAPER, False], [])


def test_plain_numba_gives_the_same(run):
    assert run(EVERY_PRIMITIVE, "plain") == ([*ON_PAPER, True], [])


STRIPS = """
@kernel
def triple(x: Floats) -> None:
    for k in range(0, len(x), strip_length()):
        store_strip(x, k, zero_strip() + load_strip(x, k) + load_strip(x, k) * 2.0)

triple(x := np.arange(2.0 * LONGEST_STRIP))
print(json.dumps(x.tolist()))
"""


@pytest.mark.parametrize("mode", ["loader", "checked"])
def test_strips(run, mode):
    assert run(STRIPS, mode)[0] == list(range(0, 96, 3))


LATE = """
@inline
def square_less(x: float, y: float) -> float:
    return x * x - y

@late_kernel
def last_digits(x: Floats) -> tuple[float, float]:
    return square_less(x[0], x[1]), 1 / x[2]

x, seen = np.array([1 + 2.0**-30, 1 + 2.0**-29, 0]), []
for size in (3, 100_000, 3):
    seen.append([*last_digits(np.resize(x, size)), "numba" in sys.modules])
print(json.dumps(seen))
"""


@pytest.mark.parametrize("mode", ["loader", "plain"])
def test_a_late_kernel_is_compiled_for_large_arrays_and_keeps_its_digits(run, mode):
    """Fused, the first result would be 2**-60."""
    assert run(LATE, mode)[0] == [[0, np.inf, False], [0, np.inf, True], [0, np.inf, True]]


TWO_KERNELS = """
@kernel
def first(x: Floats) -> float:
    return at(x, 0)

@kernel
def second(x: Floats) -> float:
    return at(x, 1)

print(first(np.arange(1.0, 3)) + second(np.arange(1.0, 3)))
"""


def test_plain_numba_survives_a_damaged_cache(run, tmp_path):
    run(TWO_KERNELS, "plain")
    cached = list(tmp_path.rglob("*.nbc"))
    for path in cached:
        path.write_bytes(path.read_bytes()[:50])
    assert len(cached) == 2 and run(TWO_KERNELS, "plain") == (3, [])


@pytest.mark.parametrize(
    "breakage",
    [
        "from numba.core.dispatcher import Dispatcher; Dispatcher.inspect_llvm = None",
        "import sys; sys.modules['pld_cli.native.lowering'] = None",
        "import numba, llvmlite.binding as llvm; llvm.ObjectFileRef = None",
    ],
    ids=["in compiling", "in importing", "in loading"],
)
def test_a_broken_loader_costs_one_warning(run, breakage):
    total, warnings = run(TWO_KERNELS, before=breakage)
    failures = [line for line in warnings if not line.startswith("Compiling")]
    assert total == 3 and len(failures) == 1 and "plain numba" in failures[0]


def test_a_helper_of_numbas_is_refused_and_never_cached(run, tmp_path):
    body = "@kernel\ndef scale(x: float) -> float:\n    return math.ldexp(x, 3)\nprint(scale(1.5))"
    for _ in range(2):
        value, (_, warning) = run(body)
        assert value == 12 and "numba_ldexp" in warning
    assert not list(tmp_path.rglob("*.kernel"))


def test_functions_of_the_c_library_work_from_the_cache(run):
    body = "@kernel\ndef f(x: float) -> float:\n    return math.sqrt(x) + math.exp(x) + math.log(x) + x**x\nprint(f(4.0))"
    run(body)
    assert run(body) == (pytest.approx(2 + np.exp(4) + np.log(4) + 256), [])


EVERY_ACCESS = """
@kernel
def touch(x: Floats, way: int, k: int) -> None:
    if way == 0:
        x[0] = at(x, k)
    elif way == 1:
        put(x, k, 1.0)
    elif way == 2:
        add(x, k, 1.0)
    elif way == 3:
        store(x, 0, load(x, k))
    elif way == 4:
        store(x, k, splat(1.0))
    else:
        x[k] = 1.0

def allowed(way, k):
    try:
        touch(np.zeros(20)[8:14], way, k)
    except IndexError:
        return False
    return True

print(json.dumps([[k for k in range(-1, 8) if allowed(way, k)] for way in range(6)]))
"""


def test_the_checked_mode_stops_every_access_outside_an_array(run):
    numbers, packs = [0, 1, 2, 3, 4, 5], [0, 1, 2]
    assert run(EVERY_ACCESS, "checked")[0] == [*[numbers] * 3, packs, packs, [-1, *numbers]]


def test_all_our_kernels_run_as_asked():
    """Or else the fallback would hide a broken loader from every other test."""
    for path in sorted((ROOT / "pld_cli").rglob("*.py")):
        if "kernel\ndef " in path.read_text("utf-8"):
            import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
    jit.load_kernels(late=True)
    assert jit.mode == os.environ.get("PLD_KERNELS", "loader")


@pytest.mark.parametrize(
    "wrong", [np.zeros(4), np.zeros((2, 2), np.uint8), np.zeros(8, np.uint8)[::2]]
)
def test_an_array_of_another_kind_is_refused(wrong):
    from pld_cli.formats.interchange.scanning import blank_controls

    with pytest.raises(TypeError):
        blank_controls(wrong)


def test_an_unknown_mode_is_refused():
    done = run_process(
        "solve", "pt1", "--method", "auglag", env=os.environ | {"PLD_KERNELS": "check"}
    )
    assert done.returncode == 2 and "PLD_KERNELS is `check`. Did you mean `checked`?" in done.stderr


SIDE_BY_SIDE = """
from pld_cli.native import compiler, workshop
workshop.usable_cores = lambda: 2
here, compile_here = [], compiler.object_file
compiler.object_file = lambda routine: here.append(routine) or compile_here(routine)
from pld_cli.linalg.lu import sparse_lu
from pld_cli.base.compressed import Compressed
from pld_cli.native.jit import _waiting
all_of_them, x = sum(not own.room for own in _waiting), np.array([1.0, 5.0])
sparse_lu._gather(Compressed(np.int32([0, 0, 1]), np.int32([0]), np.array([2.0])), x, 0, 1)
print(json.dumps([x.tolist(), len(here), all_of_them]))
"""


def test_other_processes_share_the_compiling(run, tmp_path):
    (x, here, all_of_them), _ = run(SIDE_BY_SIDE)
    assert x == [1, 3] and 0 < here < all_of_them == len(list(tmp_path.rglob("*.kernel")))


def test_where_no_process_can_start_this_one_compiles_all(run):
    (x, here, all_of_them), _ = run(SIDE_BY_SIDE, before="import sys; sys.executable = 'python0'")
    assert x == [1, 3] and here == all_of_them
