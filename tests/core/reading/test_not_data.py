"""What looks like data and is not: withheld zeros, and totals under any name."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_builtin.reading import file

pytestmark = pytest.mark.filterwarnings("error")


def long(values, names):
    frame = pd.DataFrame(values, list(names)).rename_axis(index="u", columns="t")
    return frame.stack().rename("y").reset_index()


@pytest.fixture
def jobs():
    """One true zero, and one that is withheld. The flag p stands beside any number."""
    frame = long(np.random.default_rng(0).integers(100, 999, (5, 200)), "abcde")
    frame.loc[[3, 207], "y"] = 0
    return frame.assign(disclosure_code=pd.Series({3: "p", 4: "p", 207: "N"}))


@pytest.mark.parametrize("route", ["frame", "dask", "large file"])
def test_a_zero_beside_a_flag_is_withheld(scalars, jobs, save, monkeypatch, route):
    monkeypatch.setattr(file, "LARGE", 0)
    source = {"frame": jobs, "dask": dd.from_pandas(jobs, 2)}.get(route, save(jobs.to_csv()))
    with pytest.warns(gsc.GSCWarning, match=r"in \(b, 7\) seem.*missing=\['disclosure_code=N'\]"):
        scalars(source)
    with pytest.warns(gsc.GSCWarning, match="Dropped for their gaps: b"):
        panel = scalars(source, missing=["disclosure_code=N"], incomplete="drop")
    assert panel.values[0, 3] == 0


@pytest.fixture
def provinces():
    rng = np.random.default_rng(1)
    return rng.uniform(1e3, 9e3, (9, 1)) * np.exp(rng.normal(0.02, 0.02, (9, 12)).cumsum(axis=1))


def kept(scalars, values, names, **options):
    return "".join(scalars(long(values, names), aggregates="drop", **options).units)


@pytest.mark.parametrize(
    "options", [{}, {"transform": "log"}, {"exclude": ["a"]}, {"units": [*"Xbc"]}, {"since": 9}]
)
@pytest.mark.parametrize("unlisted", [0, 0.004])
def test_a_unit_that_is_the_sum_of_the_others(scalars, provinces, options, unlisted):
    values = np.vstack([provinces.sum(axis=0) * (1 + unlisted), provinces]).round()
    found = kept(scalars, values, "Xabcdefghi", **options)
    assert "X" not in found and "bc" in found


def test_a_total_is_warned_of_unless_it_is_kept(scalars, provinces):
    frame = long(np.vstack([provinces.sum(axis=0), provinces]), "Xabcdefghi")
    with pytest.warns(gsc.GSCWarning, match="totals, which may take in the treated unit: X"):
        scalars(frame)
    assert len(scalars(frame, aggregates="keep").units) == 10


@pytest.mark.parametrize("order", ["XYabcdZefghi", "abcdYefghiZX", "aeYbfXcgZdhi"])
def test_subtotals(scalars, provinces, order):
    rows = dict(zip("abcdefghi", provinces, strict=True))
    rows |= {"X": provinces.sum(0), "Y": provinces[:4].sum(0), "Z": provinces[4:].sum(0)}
    assert kept(scalars, np.round([rows[name] for name in order]), order) == "abcdefghi"


def test_a_total_among_the_rows_that_are_added_up(scalars, provinces):
    men, women = long(provinces[:4], "abcd"), long(provinces[4:8], "abcd")
    both = men.assign(y=men["y"] + women["y"])
    frame = pd.concat([men, women, both], keys=["M", "F", "B"], names=["sex", None])
    with pytest.warns(gsc.GSCWarning, match="a total seems to be counted beside its terms"):
        scalars(frame, combine="sum")
    panel = scalars(frame, combine="sum", where={"sex": ["M", "F"]})
    np.testing.assert_allclose(panel.values.ravel(), both["y"])


@pytest.mark.parametrize("kind", ["sizes", "counts", "multiples", "lines"])
def test_no_totals_by_chance(scalars, kind):
    rng, names = np.random.default_rng(0), "abcdefghijklmno"
    for units, periods in [(4, 3), (5, 8), (15, 6), (15, 30)] * 3:
        sizes, times = np.arange(1, units + 1)[:, None], np.arange(1, periods + 1)
        values = {
            "sizes": (100 * sizes**2 * rng.normal(1, 0.01, (units, periods))).round(),
            "counts": rng.poisson(sizes / 2, (units, periods)) + sizes * (times == 1),
            "multiples": sizes * times * 1.7,
            "lines": 1000 * sizes + 50 * rng.permutation(sizes) * times,
        }[kind]
        assert kept(scalars, values, names[:units]) == names[:units]
