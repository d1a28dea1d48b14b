"""Every distribution builds, and installs in a clean environment by each documented route."""

import json
import os
import shutil
import subprocess
import sys
import tomllib
import zipfile
from email import message_from_bytes

import pytest
from helpers import ROOT

pytestmark = pytest.mark.slow

CORE = ["euclidean", "function"]
PLUGINS = sorted(path.parent.name for path in ROOT.glob("gsc_plugins/*/pyproject.toml"))
NAMES = ["core", *(f"plugin_{name}" for name in PLUGINS)]
SOURCES = ["pyproject.toml", "README.md", "LICENSE", "gsc_core", "gsc_plugins", "docs"]
KINDS = ("spaces", "solvers", "readers")
LOAD_ALL = f"""
from importlib.metadata import entry_points
for kind in {KINDS}:
    for point in entry_points(group="gsc." + kind):
        print("loaded" if callable(point.load()) else point)
"""


def run(*words, cwd):
    """Without this process's paths, so that only what was installed can be imported."""
    unset = ("PYTHONPATH", "VIRTUAL_ENV", "PYTHONDONTWRITEBYTECODE")
    env = {k: v for k, v in os.environ.items() if k not in unset}
    done = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """The working files, committed to a repository of their own."""
    if not (shutil.which("uv") and shutil.which("git")):
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("Needs uv and git.")
    folder = tmp_path_factory.mktemp("clone")
    for name in SOURCES:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)
    shutil.copy(ROOT / ".gitignore", folder)
    settings = ["-c", "user.name=gsc", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    for words in (["init"], ["add", "."], [*settings, "commit", "-m", "Test"]):
        run("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def built(clone):
    """uv builds each wheel from its sdist, which tests that too."""
    run("uv", "build", "--all-packages", cwd=clone)
    return {path.name.split("-")[0]: path for path in clone.glob("dist/*.whl")}


@pytest.fixture(scope="module")
def install(tmp_path_factory):
    """Makes an environment hold these requirements and no more, and gives its command `gsc`.

    Other projects' packages stay while they are required, which saves compiling them again.
    """
    folder = tmp_path_factory.mktemp("user")
    run("uv", "venv", "--python", sys.executable, "env", cwd=folder)
    command = folder / "env" / ("Scripts" if os.name == "nt" else "bin") / "gsc"

    def installed(*requirements):
        run("uv", "pip", "uninstall", "--python", "env", *(f"gsc_{n}" for n in NAMES), cwd=folder)
        flags = ["--exact", "--no-sources", "--python", "env"]
        run("uv", "pip", "install", *flags, *requirements, cwd=folder)

        def gsc(*words):
            return json.loads(run(command, *words, "--json", cwd=folder))

        gsc.python = lambda code: run(command.with_name("python"), "-c", code, cwd=folder)
        return gsc

    return installed


def spaces(gsc):
    return [entry["name"] for entry in gsc("plugins")["spaces"]]


@pytest.mark.parametrize("name", NAMES)
def test_a_wheel_has_its_package_and_sound_metadata(built, clone, name):
    wheel = built[f"gsc_{name}"]
    assert len(list(wheel.parent.glob(f"gsc_{name}-*.tar.gz"))) == 1
    packages = [f"gsc_{name}", *["gsc_builtin"] * (name == "core")]
    with zipfile.ZipFile(wheel) as archive:
        files = archive.namelist()
        (info,) = {path.split("/")[0] for path in files} - set(packages)
        metadata = message_from_bytes(archive.read(f"{info}/METADATA"))
    assert {*(f"{one}/py.typed" for one in packages), f"{info}/licenses/LICENSE"} <= set(files)
    tracked = []
    for package in packages:
        (folder,) = [*clone.glob(package), *clone.glob(f"gsc_plugins/*/{package}")]
        tracked += run("git", "ls-files", package, cwd=folder.parent).splitlines()
    assert {path for path in files if not path.startswith(info)} == set(tracked)  # data files too
    assert f"{info}/entry_points.txt" in files
    assert (metadata["License-Expression"], metadata["Requires-Python"]) == ("MIT", ">=3.11")
    assert metadata["Summary"] and "pip install" in metadata.get_payload()
    assert all(">=" in line for line in metadata.get_all("Requires-Dist"))


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_the_core_alone_runs_the_fertility_study(built, clone, install, data, expected, route):
    gsc = install(built["gsc_core"] if route == "wheel" else f"git+{clone.as_uri()}")
    assert spaces(gsc) == CORE
    assert gsc("demo", "--report", "demo.html")["simulated"]
    flags = "--space function --unit country --time year --index age --value asfr --start 1972"
    found = gsc("fit", data / "fertility.csv", *flags.split(), "--treated", "East Germany")
    weights = {unit: weight for unit, weight in found["weights"].items() if weight}
    assert weights == pytest.approx(expected["fertility"]["weights"], abs=1e-6)


def test_a_plugin_adds_its_space_and_nothing_else(clone, install):
    gsc = install(clone, clone / "gsc_plugins/spd")
    assert spaces(gsc) == [*CORE, "spd"]
    assert gsc("demo", "spd")["space"] == "spd"


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_every_plugin_installs_and_works(built, clone, install, data, route):
    url, folders = f"git+{clone.as_uri()}", [clone / "gsc_plugins" / name for name in PLUGINS]
    urls = [url, *(f"{url}#subdirectory=gsc_plugins/{folder.name}" for folder in folders)]
    gsc = install(*(built.values() if route == "wheel" else urls))
    listed = gsc("plugins")
    for folder in folders:
        project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        for group, names in project["entry-points"].items():
            if group == "gsc.providers":  # not listed; --outcome tries it below
                continue
            entries = listed[group.removeprefix("gsc.")]
            assert {e["name"] for e in entries if e["distribution"] == project["name"]} == {*names}
    assert gsc.python(LOAD_ALL).split() == ["loaded"] * sum(len(listed[kind]) for kind in KINDS)
    flags = "--space euclidean --unit state --time year --value cigsale --treated California"
    found = gsc("fit", data / "downloads/smoking.rda", *flags.split(), "--start", "1989")
    assert max(found["weights"], key=found["weights"].get) == "Utah"
    flags += " --start 1989 --outcome retprice scale=0"
    joined = gsc("fit", data / "downloads/smoking.rda", *flags.split())
    assert joined["weights"] == pytest.approx(found["weights"], abs=1e-9)


def test_the_tutorials_plugin_is_found_by_its_entry_point(built, clone, install):
    gsc = install(built["gsc_core"], clone / "docs/examples/gsc-plugin-lognormal")
    assert spaces(gsc) == [*CORE, "lognormal"]
    demo = gsc("demo", "lognormal")
    assert demo["distances"]["33"] == pytest.approx(demo["truth"]["effect"], rel=0.5)


def test_the_tutorials_estimator_is_found_by_its_entry_point(built, clone, install):
    gsc = install(built["gsc_core"], clone / "docs/examples/gsc-plugin-nearest")
    assert "nearest" in [entry["name"] for entry in gsc("plugins")["estimators"]]
    assert "tag spaces: any" in gsc.python(
        "from gsc_core.testing import check_estimator; print(check_estimator('nearest'))"
    )
