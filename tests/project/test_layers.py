"""The core keeps to itself, and plugins use only what is public. `lint-imports` has the layers."""

import ast
import importlib
import json
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
from helpers import ROOT

PUBLIC = {f"gsc_core{end}" for end in ("", ".cli", ".drawing", ".manifolds", ".toolkit")}
BUILTIN = ROOT / "gsc_plugins/builtin/gsc_builtin"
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


def test_the_core_imports_no_plugin():
    for path in ROOT.glob("gsc_core/**/*.py"):
        assert not [name for name in imports(path) if name.startswith("gsc_plugin")], path


WITHOUT_BUILT_INS = """
import json, sys
sys.modules["gsc_builtin"] = None
import numpy as np, gsc_core as gsc

class Line:
    @gsc.hookimpl
    def to_coordinates(self, point):
        return np.atleast_1d(point)

    @gsc.hookimpl
    def from_coordinates(self, coordinates):
        return coordinates[0]

gsc.register_space("line", Line)
values = np.random.default_rng(0).normal(size=(12, 14))
values[0] += 9
panel = gsc.Panel(values, "line")
fit, several = gsc.fit(panel, 0, 10), gsc.fit_staggered(panel, {0: 10, 1: 11}, draws=3)
results = [fit, several, *(gsc.effects(one, float) for one in (fit, several))]
results += [gsc.conformal(fit), gsc.placebo_in_space(fit), gsc.permutation_test(fit)]
for result in results:
    assert repr(result).startswith(type(result).__name__) and result._repr_html_() is None
    assert len(result.warnings) == len(result.diagnostics)
try:
    fit.summary()
except gsc.PluginError:
    print(json.dumps([result.to_dict() for result in results], allow_nan=False))
"""


def test_the_core_works_without_the_built_ins():
    printed = subprocess.check_output([sys.executable, "-c", WITHOUT_BUILT_INS], text=True)
    fit, several, effects, *_ = json.loads(printed)
    assert sum(fit["weights"].values()) == pytest.approx(1)
    assert effects["average"]["lower"] < effects["average"]["effect"] < effects["average"]["upper"]
    for record in (fit, several):
        assert "beyond_donors" in [one["code"] for one in record["diagnostics"]]


def test_the_core_minds_its_own_names():
    reaches = [
        f"{path.name}: {ast.unparse(node)}"
        for path in ROOT.glob("gsc_core/**/*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and re.match(r"_(?!_|replace$|asdict$)", node.attr)
        and ast.unparse(node.value) not in ("self", "cls")
    ]
    assert len(reaches) <= 20, reaches


def test_a_fit_with_its_intervals_loads_only_the_method():
    code = """
import sys, gsc_core as gsc
for space in ("euclidean", "function", "composition", "distribution", "network", "spd", "tree"):
    truth = gsc.simulate(space, donors=9, pre=8, post=1, rng=0)
    fit = gsc.fit(truth.panel, truth.treated, truth.start)
    gsc.conformal(fit).table, gsc.global_test(fit).p_value, gsc.permutation_test(fit).p_value
print(*sys.modules)
"""
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "gsc_core.inference.pointwise" in loaded
    assert not [one for one in loaded if re.match(r"gsc_builtin\.(reading|reporting|cli)", one)]


@pytest.mark.parametrize(
    "folder", [BUILTIN / "spaces", BUILTIN / "estimators", *PLUGINS], ids=lambda p: p.name
)
def test_plugins_use_only_public_names(folder):
    names = {name for path in folder.rglob("*.py") for name in imports(path)}
    used = {name for name in names if name.startswith("gsc_core")}
    assert used
    for module, _, name in (name.rpartition(".") for name in used - PUBLIC):
        assert module in PUBLIC and name in importlib.import_module(module).__all__, name


@pytest.fixture(scope="module")
def owners():
    return packages_distributions()


@pytest.mark.parametrize("folder", PLUGINS, ids=lambda p: p.name)
def test_plugins_declare_what_they_import(folder, owners):
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = [line for extra in project.get("optional-dependencies", {}).values() for line in extra]
    declared = {re.match(r"[\w-]+", line)[0] for line in project["dependencies"] + extras}
    packages = {name.split(".")[0] for path in folder.rglob("*.py") for name in imports(path)}
    # matplotlib comes with the core, which hands plugins its axes.
    given = {"gsc_core", "matplotlib", f"gsc_plugin_{folder.name}", *sys.stdlib_module_names}
    assert not [p for p in packages - given if owners[p][0].lower() not in declared]
