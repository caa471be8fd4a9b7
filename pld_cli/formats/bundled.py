"""The problems, configs and benchmarks that ship with the package."""

import os
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ..base.errors import InputError, suggestion

_PACKAGE = Path(__file__).parent.parent


def bundled_folder(kind: str) -> Path:
    """Inside an installed package; beside it in a checkout."""
    installed = _PACKAGE / "bundled" / kind
    return installed if installed.is_dir() else _PACKAGE.parent / kind


def benchmarks() -> ModuleType:
    """They lie beside the package: in an installed one, under a name that no other has."""
    return import_module("pld_benchmarks" if (_PACKAGE / "bundled").is_dir() else "benchmarks")


def bundled_names(kind: str) -> list[str]:
    return sorted(path.stem for path in bundled_folder(kind).glob("*.yaml"))


def locate(source: str | os.PathLike[str], kind: str, beside: Path = Path()) -> Path:
    """The file of this name, or else the bundled one."""
    path, names = beside / source, bundled_names(kind)
    if os.path.exists(path) and not os.path.isdir(path):
        return path
    name = os.fspath(source).lower().replace("pt-", "pt").replace("'", "-prime")
    if name in names:
        return bundled_folder(kind) / f"{name}.yaml"
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a folder; expected a file")
    hint = suggestion(Path(name).stem, names) if "/" not in name else ""
    raise InputError(f"{path}: no such file, and none of the bundled {kind} has this name. {hint}")
