"""Imports point one way, only `commands` prints or exits, and the public API stays put."""

import ast
import inspect
from importlib.util import resolve_name

import pytest
from conftest import ROOT

import pld_cli

# Besides these, every layer may import `base` and `version`.
MAY_IMPORT = {
    layer: set(below.split())
    for layer, below in {
        "base": "",
        "native": "",
        "lp": "",
        "certify": "lp",
        "transform": "lp",
        "model": "lp certify transform",
        "linalg": "native lp",
        "formats": "native lp model",
        "methods": "native lp certify transform model linalg",
        "report": "lp certify transform model formats methods",
        "solving": "native lp certify transform model formats methods",
        "adapters": "lp certify model methods report solving",
        "experiments": "certify model formats methods report solving adapters",
        "commands": "native model formats methods report solving experiments",
    }.items()
}


def nodes(layer):
    for path in (ROOT / "pld_cli" / layer).rglob("*.py"):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text("utf-8"))))


def test_every_layer_is_listed():
    assert {path.parent.name for path in ROOT.glob("pld_cli/*/__init__.py")} == set(MAY_IMPORT)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_one_way(layer):
    for path, node in nodes(layer):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            package = ".".join(path.relative_to(ROOT).parts[:-1])
            names = [resolve_name("." * node.level + (node.module or ""), package)]
        for top, target, *_ in ([*name.split("."), ""] for name in names):
            assert top != "pld_cli" or target in MAY_IMPORT[layer] | {
                layer,
                "base",
                "version",
                "",
            }, path
            assert top not in ("click", "rich") or layer == "commands", path


@pytest.mark.parametrize("layer", sorted(set(MAY_IMPORT) - {"commands"}))
def test_only_commands_print_or_exit(layer):
    calls = {ast.unparse(node.func) for _, node in nodes(layer) if isinstance(node, ast.Call)}
    assert not calls & {"print", "sys.exit", "exit", "eval", "exec"}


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
