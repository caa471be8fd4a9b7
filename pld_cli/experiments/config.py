"""Experiments from YAML config files."""

import logging
import os
import re
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from ..formats.bundled import benchmarks, locate
from ..formats.problems import load
from ..formats.yaml_tree import Node, read_yaml
from ..methods.registry import option_fields
from ..model.result import Problem
from ..model.uncertain import UncertainLP
from ..report.figures import require_plot_name
from .generators import FAMILIES, Recipe
from .ranges import parse_positive, parse_values
from .studies.appendices import Conditioning, CutTrace
from .studies.base import COLUMNS, Entrant, Source, Study
from .studies.compare import Comparison
from .studies.printed import printed_tables
from .studies.survey import Survey
from .studies.sweep_q import PenaltySweep
from .studies.what_if import WhatIf, load_variants, rolled

FORMAT = 1
STUDIES: dict[str, type[Study]] = {
    "sweep": WhatIf,
    "sweep-q": PenaltySweep,
    "degeneracy-survey": Survey,
    "compare": Comparison,
    "cut-trace": CutTrace,
    "conditioning": Conditioning,
}
_FILE_KEYS = ("format", "output", "jobs")
_MODEL_KEYS = ("file", "shared", "built", "horizon", "relax")
_SWEEP_KEYS = ("problem", "set", "method", "window", "step", "forecast", "end_value")
_RECIPE_KEYS = tuple(item.name for item in fields(Recipe))
_log = logging.getLogger("pld")


@dataclass
class Config:
    title: str = ""
    output: Path | None = None
    jobs: int = 1
    studies: list[tuple[Study, Path | None]] = field(default_factory=list)  # each with its plot
    generated: list[tuple[Recipe, Path]] = field(default_factory=list)


def read_config(source: str | os.PathLike[str]) -> Config:
    root = read_yaml(locate(source, "configs"))
    root.require_format(FORMAT)
    keys = root.mapping()
    config = Config(jobs=keys["jobs"].whole(1) if "jobs" in keys else 1)
    if "studies" not in keys:
        _add_study(config, root, _FILE_KEYS)
    else:
        root.mapping((*_FILE_KEYS, "title", "studies"))
        config.title = keys["title"].text() if "title" in keys else ""
        for node in some_items(keys["studies"]):
            _add_study(config, node, ())
    if "output" in keys and (config.studies or "studies" in keys):
        config.output = _path(keys["output"])
    return config


def _add_study(config: Config, node: Node, other_keys: tuple[str, ...]) -> None:
    given = node.mapping().get("command")
    is_own = given is not None and given.value in (*STUDIES, "generate")
    studies = STUDIES if is_own else STUDIES | benchmarks().STUDIES
    if given is None:
        known = {item.name for study in studies.values() for item in fields(study)}
        node.mapping(
            {"command", "studies", "plot", *other_keys, *known, *_SWEEP_KEYS, *_RECIPE_KEYS},
            required=("command",),
        )
    command = node.mapping()["command"].choice((*studies, "generate"))
    if command == "generate":
        recipe = _recipe(node, ("command", "output", *other_keys))
        config.generated.append((recipe, _path(node.mapping(required=("output",))["output"])))
        return
    own = fields(Study if command == "sweep" else studies[command])
    required = [
        item.name for item in own if item.default is MISSING and item.default_factory is MISSING
    ]
    if command == "sweep":
        other_keys, required = (
            (*other_keys, *_SWEEP_KEYS),
            ["problem", *["set"] * ("window" not in node.mapping())],
        )
    keys = node.mapping(("command", "plot", *other_keys, *(item.name for item in own)), required)
    settings = _sweep_settings(keys) if command == "sweep" else {}
    for name in (item.name for item in own if item.name in keys):
        with keys[name].blamed():
            settings[name] = (_READERS | studies[command].readers)[name](keys[name])
    if any(settings.get(key) == [] for key in (*required, "variants")):
        return  # all its problems are shared ones that are not here
    with node.blamed():
        study = studies[command](**settings)
        study.tasks()
    plot = _path(keys["plot"]) if "plot" in keys else None
    if plot:
        with keys["plot"].blamed():
            require_plot_name(plot)
    config.studies.append((study, plot))


def _sweep_settings(keys: dict[str, Node]) -> dict[str, Any]:
    def values(name: str, node: Node) -> list[float | str]:
        with node.blamed():
            return [v for item in node.items() for v in parse_values(name, item.text())]

    names = keys["set"].mapping() if "set" in keys else {}
    grid = {name: values(name, node) for name, node in names.items()}
    if "set" in keys and not (grid and all(grid.values())):
        raise keys["set"].expected("names of data, each with its values")
    path, horizon = _model_path(keys["problem"]), _horizon(keys["problem"])
    with keys.get("set", keys["problem"]).blamed():
        variants = load_variants(path, grid, horizon, _relax(keys["problem"])) if path else []
    if "window" not in keys and (rolling := keys.keys() & {"step", "forecast", "end_value"}):
        raise keys[min(rolling)].error("this needs `window`")
    if variants and "window" in keys:
        windows = [v for item in some_items(keys["window"]) for v in values("window", item)]
        step = keys["step"].text() if "step" in keys else "1"
        forecast, end_value = (
            {name: node.text() for name, node in keys[key].mapping().items()} if key in keys else {}
            for key in ("forecast", "end_value")
        )
        with keys["window"].blamed():
            variants = rolled(variants, windows, step, forecast, end_value)
    method = {"entrant": _entrant(keys["method"])} if "method" in keys else {}
    return {"variants": variants, **method}


def _horizon(item: Node) -> int | None:
    keys = {} if isinstance(item.value, str) else item.mapping()
    return keys["horizon"].whole(1) if "horizon" in keys else None


def _relax(item: Node) -> bool:
    keys = {} if isinstance(item.value, str) else item.mapping()
    return "relax" in keys and keys["relax"].flag()


def _positives(name: str) -> Callable[[Node], list[float]]:
    return lambda node: [v for item in some_items(node) for v in parse_positive(name, item.text())]


def _path(node: Node) -> Path:
    if not node.text() or "\0" in node.text():
        raise node.expected("a file or folder name")
    return Path(node.text())


def some_items(node: Node) -> list[Node]:
    """A list, or entries separated by commas as on the command line."""
    items = node.items()
    if isinstance(node.value, str):
        items = [
            Node(part, node.file, node.line, node.key)
            for part in node.value.split(",")
            if part.strip()
        ]
    if not items:
        raise node.expected("at least one entry")
    return items


def _seed(node: Node) -> int:
    """It may have more digits than a float holds."""
    digits = re.fullmatch("[0-9]{1,30}", node.value) if isinstance(node.value, str) else None
    return int(digits[0]) if digits else node.whole(0)


def _positive(node: Node) -> float:
    if not 0 < node.number() < float("inf"):
        raise node.expected("a finite number above 0")
    return node.number()


def _recipe(node: Node, other_keys: tuple[str, ...] = ()) -> Recipe:
    keys = node.mapping((*_RECIPE_KEYS, *other_keys), required=("family", "horizon"))
    with node.blamed():
        readers: dict[str, Any] = _READERS | {"spectral_radius": _positive}
        return Recipe(**{key: readers[key](keys[key]) for key in _RECIPE_KEYS if key in keys})


def _model_path(item: Node) -> Path | None:
    """Files are relative to the config, `shared` ones to PLD_SHARED, `built` ones to build/."""
    keys = {"file": item} if isinstance(item.value, str) else item.mapping(_MODEL_KEYS)
    if "file" in keys:
        with item.blamed():
            return locate(_path(keys["file"]), "problems", beside=item.file.parent)
    if "built" in keys:
        path, advice = Path("build", _path(keys["built"])), "Its make target builds it."
    else:
        name = _path(item.mapping(required=("shared",))["shared"])
        path = Path(os.environ.get("PLD_SHARED", "../shared"), name)
        advice = "PLD_SHARED names the folder that holds it."
    if os.path.exists(path):
        return path
    _log.warning(f"Skipping {path}: not found. {advice}")
    return None


def _problems(node: Node) -> list[Source]:
    problems: list[Source] = []
    for item in some_items(node):
        keys = {"file": item} if isinstance(item.value, str) else item.mapping()
        if not keys.keys() & {"file", "shared", "built"}:
            problems.append(_recipe(item, ("file", "shared")))
        elif path := _model_path(item):
            horizon = _horizon(item)
            with item.blamed():
                problem = load(path, horizon=horizon, relax=_relax(item))
            problems.append(_renamed(problem, f"{problem.name}-T{horizon}") if horizon else problem)
    return problems


def _renamed(problem: Problem | UncertainLP, name: str) -> Source:
    if isinstance(problem, UncertainLP):
        return replace(problem, core=replace(problem.core, name=name))
    return replace(problem, name=name)


def _entrant(node: Node) -> Entrant:
    known = option_fields()
    keys = (
        {"method": node}
        if isinstance(node.value, str)
        else node.mapping(("label", "method", *known), ("method",))
    )
    options = {key: _option(keys[key], known[key].metadata) for key in keys if key in known}
    with node.blamed():
        return Entrant(keys.get("label", keys["method"]).text(), keys["method"].text(), options)


def _option(node: Node, rule: Any) -> Any:
    if rule["kind"] == "choice":
        return node.flag() if True in rule["choices"] else node.choice(rule["choices"])
    return _positive(node) if rule["kind"] == "number" else node.whole(rule["least"])


_READERS: dict[str, Callable[[Node], Any]] = {
    **dict.fromkeys(("title", "method"), Node.text),
    **dict.fromkeys(("tol", "time_limit", "dual_box", "lead"), _positive),
    **dict.fromkeys(
        ("repeats", "runs", "horizon", "states", "controls"), lambda node: node.whole(1)
    ),
    **dict.fromkeys(
        ("horizons", "cuts"), lambda node: [item.whole(1) for item in some_items(node)]
    ),
    "seed": _seed,
    "thesis_limits": Node.flag,
    "sized": Node.flag,
    "files": lambda node: [path for item in some_items(node) if (path := _model_path(item))],
    "family": lambda node: node.choice(FAMILIES),
    "printed": lambda node: node.choice(printed_tables()),
    "problems": _problems,
    "methods": lambda node: [_entrant(item) for item in some_items(node)],
    **{name: _positives(name) for name in ("q", "q_growth", "inner_tol", "spectral_radius")},
    "across": lambda node: [item.text() for item in some_items(node)],
    "columns": lambda node: [item.choice(COLUMNS) for item in some_items(node)],
}
