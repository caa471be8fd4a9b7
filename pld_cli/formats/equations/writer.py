"""Writing a problem that needs the equation form, with all its series inside the file."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ...base.errors import InputError
from ...model.dynamic import DynamicLP

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def equation_text(problem: DynamicLP, path: Path) -> str:
    if problem.document is None:
        raise InputError(f"{path}: this problem was not read from equations; write it as MPS or LP")
    document = _plain(problem.document, problem.horizon) | {"name": problem.name}
    document["horizon"] = problem.horizon
    if isinstance(time := document.get("time"), dict):
        time.pop("end", None)
        time |= {"stages": list(problem.time or ())} if "stages" in time else {}
    return yaml.dump(
        document,
        Dumper=_DUMPER,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )


def _plain(value: Any, horizon: int) -> Any:
    """Cut to the horizon, and with numbers that YAML need not quote."""
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list):
        return [_plain(item, horizon) for item in value]
    if isinstance(value, dict):
        return {
            key: _plain(
                item[:horizon] if key == "stages" and isinstance(item, list | np.ndarray) else item,
                horizon,
            )
            for key, item in value.items()
        }
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})", value):
        return int(value)
    if re.fullmatch(r"-?[0-9]+\.[0-9]+", value) and repr(float(value)) == value:
        return float(value)
    return {"true": True, "false": False, "": None}.get(value, value)
