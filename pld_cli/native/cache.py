"""Kernels' machine code on disk, keyed on everything that went into it."""

import hashlib
import logging
import os
import tempfile
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import llvmlite
from llvmlite import binding as llvm

from ..base.places import cache_folder
from ..version import __version__

if TYPE_CHECKING:
    from .jit import Kernel

_PACKAGE = Path(__file__).parent.parent
_SOURCES = (
    "base",
    "native",
    "lp",
    "certify",
    "transform",
    "model",
    "linalg",
    "methods",
    "formats/interchange",
)  # all that a kernel can import
_DIGEST_BYTES = 32
_PATIENCE_SECONDS = 10  # longer than any one kernel compiles, so its holder must be suspended


def machine_code(kernel: "Kernel") -> bytes:
    """From the cache if it is there and whole, which takes no lock."""
    path = _folder() / f"{kernel.function.__module__}.{kernel.function.__name__}.kernel"
    if code := _read(path):
        return code
    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError):  # also a timeout
            stack.enter_context(FileLock(path.with_suffix(".lock"), timeout=_PATIENCE_SECONDS))
        if not (code := _read(path)):
            _announce()
            from .compiler import compile_kernel

            code = compile_kernel(kernel)
            _write(path, code)
    return code


def target_machine() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    # Position-independent code for POWER and static code for x86 are what LLVM's loader expects.
    model = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(
        name, features, opt=2, reloc=model, codemodel="jitdefault", jit=True
    )


@cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


@cache
def _folder() -> Path:
    digest = hashlib.sha256(repr((__version__, llvmlite.__version__, _processor())).encode())
    for layer in _SOURCES:
        for path in sorted((_PACKAGE / layer).rglob("*.py")):
            digest.update(path.read_bytes())
    name, chosen = f"kernels-{digest.hexdigest()[:16]}", os.environ.get("NUMBA_CACHE_DIR")
    for parent in (Path(chosen),) if chosen else ():
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            return parent / name
    return cache_folder() / name


@cache
def _announce() -> None:
    logging.getLogger("pld").warning("Compiling kernels. They are cached for later runs.")


def _read(path: Path) -> bytes:
    """Nothing, unless the file is what `_write` wrote."""
    with suppress(OSError):
        content = path.read_bytes()
        digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(code).digest() == digest:
            return code
    return b""


def _write(path: Path, code: bytes) -> None:
    """A full disk costs the cache, not the solve."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        staged = Path(folder, path.name)
        staged.write_bytes(hashlib.sha256(code).digest() + code)
        staged.replace(path)
