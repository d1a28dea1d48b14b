"""What was released keeps working. Each folder in released/ was written by that commit."""

import importlib
import json
import shutil
import sys

import pytest
from project import interface

import gsc_core as gsc
from gsc_core import registry

FOLDER = interface.HERE / "released"
RELEASES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(FOLDER.glob("*/interface.json"))
}
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)
# These methods of the estimators were in no manual, and took objects that no program could make.
INTERNAL = (".shares_work", ".together")
STUDY = "fit table.csv --space euclidean --unit u --time t --value y --treated a --start 13"
CHECKED = "--placebos --leave-one-out --backdate 11"
# The flags that wrote each output folder.
FOLDERS = {
    "b5bc4ff/out": CHECKED,
    "b249769/out": f"{CHECKED} --audit --alpha 0.2 --method placebo",
    "b249769/staggered": "--treated b --start 12 --draws 5 --alpha 0.2",
}


def takes_the_same_calls(old, new):
    """New arguments come after the old positional ones, and have defaults."""
    positional = [one for one in old if not one.startswith("*")]
    added = [one for one in new if one not in old]
    return (
        new[: len(positional)] == positional
        and set(old) <= set(new)
        and all("=" in one for one in added)
    )


@pytest.mark.parametrize(
    "new", [["a"], ["a", "b=2"], ["b=1", "a"], ["a", "*b=1"], ["a", "b=1", "*c"]]
)
def test_the_comparison_sees_a_break(new):
    assert not takes_the_same_calls(["a", "b=1"], new)


@each_release
def test_names_hooks_arguments_and_defaults(released):
    now = interface.names()
    promised = {k: old for k, old in released["names"].items() if not k.endswith(INTERNAL)}
    assert not promised.keys() - now.keys()
    changed = [k for k, old in promised.items() if not takes_the_same_calls(old, now[k])]
    assert not changed


@each_release
def test_flags(released):
    now = interface.flags()
    for flag, old in released["flags"].items():
        assert now[flag]["default"] == old["default"], flag
        assert not now[flag]["choices"] or set(old["choices"]) <= set(now[flag]["choices"]), flag


@each_release
def test_entry_points(released):
    now = interface.entry_points()
    for group, names in released["entry_points"].items():
        assert set(names) <= set(now[group])


@pytest.mark.slow
@pytest.mark.parametrize("run", interface.RUNS)
def test_json_keys(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pinned = {key for one in RELEASES.values() for key in one["json"].get(run, ())}
    assert pinned
    lost = pinned - set(interface.json_keys(run))
    may_be_empty = "/warnings/*", "/notes/*"
    assert not {key for key in lost if not key.endswith(may_be_empty)}


def assert_within(old, new, path=""):
    """Every number of the old result stands in the new one. Sentences may change."""
    if isinstance(old, dict):
        for key in old.keys() - {"versions", "files", "warnings", "notes", "optimality_gap"}:
            assert_within(old[key], new[key], f"{path}/{key}")
    elif isinstance(old, list):
        for one, other in zip(old, new, strict=True):
            assert_within(one, other, path)
    elif old is None or isinstance(old, bool):
        assert new is old, path
    elif not isinstance(old, str):
        assert new == pytest.approx(old, rel=1e-8, abs=1e-12), path


def drop_corrected(pooled):
    """The released pooled intervals missed too often where treated units err together, took no
    scale for the forecasts, and were infinite for one unit with three donors. The effects stand."""
    for row in [*pooled["table"].values(), pooled["average"], pooled["cumulative"]]:
        for key in ("lower", "upper", "p_value", "percent_lower", "percent_upper"):
            row.pop(key, None)


@pytest.mark.slow
@pytest.mark.parametrize("folder", FOLDERS)
def test_a_released_folder_is_taken_over(folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    out = shutil.copytree(FOLDER / folder, tmp_path / "out")
    old = json.loads((out / "result.json").read_text(encoding="utf-8"))
    for name in old["files"]:
        (out / name).touch()  # the figures, which are not kept here
    (out / "mine.txt").write_text("mine")
    shutil.copy(FOLDER / "table.csv", tmp_path)

    interface.run(f"{STUDY} {FOLDERS[folder]} --out out")
    new = json.loads((out / "result.json").read_text(encoding="utf-8"))
    if folder.endswith("staggered"):
        drop_corrected(old["inference"]["effects"])
    assert_within(old, new)
    assert set(old["files"]) <= set(new["files"])
    for name in (name for name in old["files"] if name.endswith(".csv")):
        was, now = ((one / name).read_text().split()[0] for one in (FOLDER / folder, out))
        assert now.startswith(was), name

    interface.run(f"{STUDY} --no-placebos --out out")
    files = json.loads((out / "result.json").read_text(encoding="utf-8"))["files"]
    assert "leave_one_out.csv" not in files
    assert {path.name for path in out.iterdir()} == {*files, "result.json", "mine.txt"}


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_example_plugin_passes_its_checks(release, monkeypatch):
    monkeypatch.setattr(registry.SPACES, "_by_hand", {})
    monkeypatch.syspath_prepend(FOLDER / release)
    monkeypatch.delitem(sys.modules, "gsc_plugin_lognormal", raising=False)
    gsc.register_space("lognormal", importlib.import_module("gsc_plugin_lognormal").Lognormal)
    assert "passes all" in interface.run("check lognormal")
    del sys.modules["gsc_plugin_lognormal"]
