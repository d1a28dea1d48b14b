"""Imports run one way, and plugins use only what is public."""

import ast
import importlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from helpers import ROOT

# A part of the core may import only those before it.
ORDER = [
    *("errors", "arrays", "labels", "periods", "grids", "table", "display", "parallel", "drawing"),
    *("hooks", "registry", "geometry", "space", "panel", "reading", "simulation", "covariates"),
    *("problem", "toolkit", "manifolds", "spaces", "simplex", "solvers", "solver", "study"),
    *("estimators", "summary", "result", "fitting", "checks", "testing", "inference", "plot"),
    *("reporting", "cli", "__main__", "__init__"),
]
PUBLIC = {"gsc_core", "gsc_core.drawing", "gsc_core.manifolds", "gsc_core.toolkit"}
PLUGINS = sorted(path.parent for path in ROOT.glob("gsc_plugins/*/pyproject.toml"))


def imports(path):
    """The dotted name of everything that a file imports, or takes from `gsc`."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            if node.value.id == "gsc":
                yield f"gsc_core.{node.attr}"
            elif node.value.id in ("toolkit", "drawing"):
                yield f"gsc_core.{node.value.id}.{node.attr}"


def test_the_core_imports_one_way_and_no_plugin():
    for path in ROOT.glob("gsc_core/**/*.py"):
        own = path.relative_to(ROOT).parts[1].removesuffix(".py")
        for name in imports(path):
            assert not name.startswith("gsc_plugin"), path
            package, part, *_ = *name.split("."), None
            if package == "gsc_core" and part in ORDER:
                assert ORDER.index(part) <= ORDER.index(own), f"{path} imports {name}"


@pytest.mark.parametrize("folder", [ROOT / "gsc_core/spaces", *PLUGINS], ids=lambda p: p.name)
def test_plugins_use_only_public_names(folder):
    names = {name for path in folder.rglob("*.py") for name in imports(path)}
    used = {name for name in names if name.startswith("gsc_core")}
    assert used
    for module, _, name in (name.rpartition(".") for name in used - PUBLIC):
        assert module in PUBLIC and name in importlib.import_module(module).__all__, name


@pytest.mark.parametrize("folder", PLUGINS, ids=lambda p: p.name)
def test_plugins_declare_what_they_import(folder):
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"]}
    packages = {name.split(".")[0] for path in folder.rglob("*.py") for name in imports(path)}
    # matplotlib comes with the core, which hands plugins its axes.
    given = {"gsc_core", "matplotlib", f"gsc_plugin_{folder.name}", *sys.stdlib_module_names}
    owners = packages_distributions()
    assert not [p for p in packages - given if owners[p][0].lower() not in declared]
