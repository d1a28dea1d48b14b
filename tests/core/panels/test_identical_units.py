import numpy as np
import pytest
from helpers import seeded
from hypothesis import given
from hypothesis import strategies as st

import gsc_core as gsc
from gsc_core.cli import main
from gsc_core.panels.identical_units import identical

pytestmark = pytest.mark.filterwarnings("error::gsc_core.GSCWarning")
COLUMNS = {"unit": "unit", "time": "period", "value": "value"}


@pytest.fixture
def copied():
    values = seeded().normal(size=(5, 8))
    values[3] = values[1]
    with pytest.warns(gsc.GSCWarning, match="identical in every period: b and d"):
        return gsc.Panel(values, "euclidean", list("abcde"))


@given(seed=st.integers(0, 10**6))
def test_groups_agree_with_comparing_all_pairs(seed):
    values = seeded(seed).integers(0, 2, (12, 3, 1)) * 1.0
    groups = {tuple(np.flatnonzero((values == row).all(axis=(1, 2)))) for row in values}
    assert identical(values) == sorted(list(group) for group in groups if len(group) > 1)


def test_reading_warns_once_and_only_a_fit_with_both_repeats_it(copied):
    with pytest.warns(gsc.GSCWarning, match="b and d") as heard:
        panel = gsc.read_panel(copied.to_frame(), "euclidean", **COLUMNS)
    assert len(heard) == 1
    fit = gsc.fit(panel, "a", 6)
    gsc.placebo_in_space(fit)
    assert "b and d" in " ".join(fit.summary().split())
    assert any("b can show no effect" in note for note in gsc.fit(panel, "b", 6).warnings)
    assert "identical" not in gsc.fit(panel, "a", 6, donors=["b", "c"]).summary()


@pytest.mark.parametrize("more", ["", "--treated c --start 5"], ids=["one", "staggered"])
def test_the_command_names_them_once(copied, tmp_path, capsys, more):
    copied.to_frame().to_csv(tmp_path / "a.csv", index=False)
    flags = "--space euclidean --unit unit --time period --value value --treated a --start 6"
    assert main(["fit", str(tmp_path / "a.csv"), *flags.split(), *more.split()]) == 0
    assert " ".join(capsys.readouterr().out.split()).count("every period: b and d") == 1


def test_one_period_is_no_evidence_and_one_difference_is_enough():
    assert identical(np.ones((3, 1))) == []
    assert identical(np.array([[1e-300, 1, 2], [0, 1, 2], [-0.0, 1, 2]])) == [[1, 2]]


def test_germany_and_the_united_kingdom(data):
    space = gsc.get_space("distribution", form="quantiles")
    columns = {"unit": "country", "time": "year", "index": "prob", "value": "age"}
    with pytest.warns(gsc.GSCWarning, match=r"period: Germany and United Kingdom\."):
        gsc.read_panel(data / "age_at_death.csv", space, **columns)
