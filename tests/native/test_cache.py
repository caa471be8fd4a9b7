"""The cache of kernels, with bytes that stand for their code."""

import os
import shutil
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from support.runs import wait_for

from pld_cli.native import cache
from pld_cli.native.cache import KernelCache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PLD_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    return tmp_path / "cache"


def is_cached(variant=""):
    made = []
    assert KernelCache(variant).get("one", lambda: made.append(1) or b"code") == b"code"
    return not made


def start(make, *wrapper):
    script = f"import os, sys\nfrom pld_cli.native.cache import KernelCache\nprint(KernelCache('').get('one', lambda: {make}).decode())"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([*wrapper, sys.executable, "-c", script], text=True, **pipes)


def test_damaged_code_is_made_again(folder):
    assert [is_cached(), is_cached()] == [False, True]
    (path,) = folder.rglob("*.kernel")
    path.write_bytes(path.read_bytes()[:-1])
    assert [is_cached(), is_cached()] == [False, True]


def test_the_key_has_the_processor_and_numbas_settings(monkeypatch, tmp_path):
    assert not is_cached() and not is_cached("another processor")
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    assert is_cached()
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert not is_cached()
    (tmp_path / ".numba_config.yaml").write_text("slp_vectorize: 1")
    assert not is_cached()


@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_the_key_has_the_compilers_versions(monkeypatch, tmp_path, package):
    real, other = cache.find_spec, SimpleNamespace(origin=tmp_path / "__init__.py")
    monkeypatch.setattr(cache, "find_spec", lambda name: other if name == package else real(name))
    for version in ("1", "2"):
        (tmp_path / "_version.py").write_text(f"version = {version}")
        assert [is_cached(), is_cached()] == [False, True]


def test_the_key_has_our_part_of_the_compiler(monkeypatch, tmp_path):
    monkeypatch.setattr(cache, "_COMPILER", tmp_path)
    for name, matters in (("lowering", True), ("a_new_step", True), ("threads", False)):
        is_cached()
        (tmp_path / f"{name}.py").write_text("LIMIT = 1")
        assert is_cached() != matters


def test_only_kernels_long_unused_are_pruned(folder):
    for name in ("used", "old"):
        KernelCache("").get(name, lambda: b"code")
    for path in folder.rglob("*.kernel"):
        os.utime(path, (time.time() - 31 * 86_400,) * 2)
    assert KernelCache("").get("used", lambda: b"anew") == b"code" and not is_cached()
    assert sorted(path.stem for path in folder.rglob("*.kernel")) == ["one", "used"]


def test_a_read_only_cache_is_used_and_a_miss_does_no_harm(folder):
    # Permissions bind root only without this capability.
    wrapper = ["setpriv", "--bounding-set=-dac_override"] * (os.geteuid() == 0)
    if wrapper and (not shutil.which("setpriv") or subprocess.call([*wrapper, "true"])):
        pytest.skip("root cannot be kept from writing here")
    is_cached()
    (warm,) = folder.iterdir()
    for path in (warm, folder):
        path.chmod(0o555)
    assert start("b'anew'", *wrapper).communicate()[0] == "code\n"
    warm.chmod(0o755)
    (warm / "one.kernel").unlink()
    warm.chmod(0o555)
    assert start("b'anew'", *wrapper).communicate()[0] == "anew\n"
    assert not list(folder.rglob("*.kernel"))


def test_only_folders_long_unused_are_pruned(folder):
    is_cached("in use")
    (used,) = folder.iterdir()
    old, recent, foreign = (folder / f"kernels-{name}" for name in ("0" * 16, "1" * 16, "of-mine"))
    for path, days in ((used, 40), (old, 31), (recent, 29), (foreign, 400)):
        path.mkdir(exist_ok=True)
        os.utime(path, (time.time() - days * 86_400,) * 2)
    assert is_cached("in use") and not is_cached("new")
    assert [path.exists() for path in (used, old, recent, foreign)] == [True, False, True, True]


def test_of_two_processes_that_miss_at_once_only_one_compiles(tmp_path):
    first = start("os.mkdir('compiling') or sys.stdin.readline().strip().encode()")
    wait_for((tmp_path / "compiling").exists)
    second = start("b'twice'")
    with pytest.raises(subprocess.TimeoutExpired):
        second.wait(1.5)
    assert first.communicate("once")[0] == second.communicate()[0] == "once\n"
