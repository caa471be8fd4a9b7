"""The rooms of docs/architecture.md: imports point one way, and tuning stays in one place."""

import ast
import inspect
import re
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from conftest import ROOT

import pld_cli

PACKAGE = ROOT / "pld_cli"
FILES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): path
    for path in PACKAGE.rglob("*.py")
}
TREES = {module: ast.parse(path.read_text("utf-8")) for module, path in FILES.items()}
# The manual's table is the rule. A room may import itself, `base`, `version` and its last column.
ROOMS = {
    room.replace("/", "."): [name.replace("/", ".") for name in re.findall(r"`([\w/]+)`", imports)]
    for room, imports in re.findall(
        r"^\| `([\w/]+)` \|[^|]+\|([^|]*)\|$",
        (ROOT / "docs/architecture.md").read_text("utf-8").partition("\n## ")[0],
        re.MULTILINE,
    )
}


def is_within(module, room):
    return f"{module}.".startswith(f"{room}.")


def room_of(module):
    return max((room for room in ROOMS if is_within(module, room)), key=len, default=None)


def imports(module):
    """Also those within functions, and those for type checking alone."""
    package = f"pld_cli.{module}".rpartition(".")[0]
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            for name in (f"{source}.{alias.name}" for alias in node.names):
                yield name if name.removeprefix("pld_cli.") in FILES else source


OURS = {
    module: {
        name.removeprefix("pld_cli.") if "." in name else "__init__"
        for name in imports(module)
        if is_within(name, "pld_cli")
    }
    for module in FILES
}


def test_every_module_is_in_a_room():
    assert {module for module in FILES if not room_of(module)} == {
        "__init__",
        "__main__",
        "version",
    }
    assert all(f"{room}.__init__" in FILES for room in ROOMS)


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_one_way(room):
    allowed = {room, "base", "version", *ROOMS[room]}
    for module in (module for module in FILES if room_of(module) == room):
        assert {name for name in OURS[module] if not {name, room_of(name)} & allowed} == set(), (
            module
        )
        assert room == "commands" or not {"click", "rich"} & {
            n.split(".")[0] for n in imports(module)
        }


def test_there_are_no_circles():
    TopologicalSorter(OURS).prepare()
    TopologicalSorter({room: map(room_of, below) for room, below in ROOMS.items()}).prepare()


def test_a_class_name_means_one_thing():
    names = Counter(
        node.name for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == ["PLD"]  # each tool's solver


def test_only_commands_print_or_exit():
    for module, tree in TREES.items():
        calls = {ast.unparse(node.func) for node in ast.walk(tree) if isinstance(node, ast.Call)}
        assert room_of(module) == "commands" or not calls & {
            "print",
            "sys.exit",
            "exit",
            "eval",
            "exec",
        }, module


@pytest.mark.parametrize("tuning", [module for module in FILES if module.endswith(".tuning")])
def test_tuning_is_used_and_no_tolerance_stands_elsewhere(tuning):
    room = tuning.removesuffix(".tuning")
    trees = [tree for module, tree in TREES.items() if is_within(module, room) and module != tuning]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    numbers = [n.value for n in nodes if isinstance(n, ast.Constant) and type(n.value) is float]
    assert [number for number in numbers if 0 < number < 0.1] == []
    source = "".join(path.read_text("utf-8") for path in FILES.values())
    names = {n.id for n in ast.walk(TREES[tuning]) if isinstance(n, ast.Name) and n.id.isupper()}
    assert [name for name in names if len(re.findall(rf"\b{name}\b", source)) < 2] == []


def test_the_public_api():
    assert set(pld_cli.__all__) >= {
        "load",
        "linprog",
        "build",
        "solve",
        "DynamicLP",
        "GeneralLP",
        "Result",
        "InputError",
    }
    assert all(getattr(pld_cli, name).__doc__ for name in pld_cli.__all__)
    assert list(inspect.signature(pld_cli.load).parameters)[:2] == ["source", "horizon"]
    assert list(inspect.signature(pld_cli.solve).parameters)[:5] == [
        "problem",
        "method",
        "tol",
        "time_limit",
        "progress",
    ]
