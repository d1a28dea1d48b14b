import sys
from fractions import Fraction

import pytest

import gsc_core as gsc
from gsc_core.registry import SOLVERS, SPACES

GOOD = """
import gsc_core as gsc

class Plugin:
    @gsc.hookimpl
    def distance(self, a, b):
        return abs(a - b)

    @gsc.hookimpl
    def geodesic(self, a, b, t):
        return a + t * (b - a)
"""


@pytest.fixture(autouse=True)
def fresh_registries(monkeypatch):
    for registry in (SPACES, SOLVERS):
        monkeypatch.setattr(registry, "_by_hand", {})


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution called rival, as an installer would."""

    def install(name, source):
        info = tmp_path / "rival-1.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: rival\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[gsc.spaces]\n{name} = rival:Plugin\n")
        (tmp_path / "rival.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("rival", None)


def test_an_entry_point_is_listed_without_being_imported(install):
    install("line", GOOD)
    assert "line" in gsc.list_spaces()
    assert "rival" not in sys.modules
    assert gsc.get_space("line").frechet_mean([0, 10], [3, 1]) == pytest.approx(2.5)


@pytest.mark.parametrize(
    ("source", "fault"),
    [
        ("import no_such_module", "cannot be loaded"),
        ("raise SystemExit(3)", "cannot be loaded"),
        ("def Plugin():\n    return 1 / 0", "failed to start"),
        ("class Plugin: ...", "incomplete"),
        (GOOD.replace("def geodesic", "def geodesics"), "geodesics"),
        (GOOD.replace("a, b, t)", "a, b, time)"), "time"),
        (GOOD.replace("a, b, t)", "a, b, t=0.5)"), "default"),
        (GOOD.replace("abs(a - b)", "a.length"), "hook distance"),
        (GOOD.replace("abs(a - b)", "float('nan')"), "not a number"),
    ],
)
def test_a_faulty_plugin_is_named_and_harms_no_other(install, source, fault):
    install("line", source)
    with pytest.raises(gsc.PluginError, match=rf"(?s)\(rival\).*{fault}"):
        gsc.get_space("line").distance(1, 2)
    assert gsc.get_space("euclidean").distance([0, 0], [3, 4]) == 5


def test_a_taken_name_is_refused(install):
    install("function", GOOD)
    with pytest.raises(gsc.PluginError, match="gsc-core and rival"):
        gsc.get_space("function")
    with pytest.raises(gsc.PluginError, match=r"taken \(gsc-core\)"):
        gsc.register_solver("active-set", object)
    assert gsc.get_space("euclidean").distance(1, 3) == 2


def test_the_backport_of_importlib_metadata_changes_nothing():
    pytest.importorskip("importlib_metadata")
    assert {entry.distribution for entry in SOLVERS.entries()} >= {"gsc-core"}
    assert gsc.get_space("euclidean").distance(1, 3) == 2


def test_registering_by_hand(log_scale):
    gsc.register_space("log-scale", log_scale)
    assert "log-scale" in gsc.list_spaces()
    assert gsc.get_space("log-scale").geodesic(1, 100, 0.5) == pytest.approx(10)


def test_unknown_names_and_options_list_the_valid_ones():
    with pytest.raises(gsc.PluginError, match=r"euclidean, function"):
        gsc.get_space("curves")
    with pytest.raises(gsc.PluginError, match="gauss-newton"):
        gsc.get_solver("newton")
    with pytest.raises(gsc.DataError, match="Its options: grid"):
        gsc.get_space("function", grids=[1, 2])


def test_a_bug_in_a_hook_is_located(log_scale):
    with pytest.raises(gsc.PluginError, match=r"ZeroDivisionError.*conftest\.py, line \d+"):
        gsc.fit(gsc.Panel([[Fraction(0)] * 3] * 2, log_scale), 0, 2)
