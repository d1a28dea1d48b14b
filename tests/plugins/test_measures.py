"""Each space's measures, against closed forms and other libraries."""

import networkx as nx
import numpy as np
import pytest
from helpers import seeded
from scipy import integrate, stats

import gsc_core as gsc
from gsc_core.geometry.measures import find_measure
from gsc_plugin_distribution import Distribution


def panel_of(point, name, **options):
    return gsc.Panel([[point, point]] * 2, gsc.get_space(name, **options))


def values(panel, measure, points=None):
    points = panel.values[0] if points is None else points
    return find_measure(panel.space.geometry, points[0], measure)(points, str)


def check(panel, **expected):
    for name, value in expected.items():
        assert values(panel, name) == pytest.approx(value, rel=1e-9, abs=1e-12), name


@pytest.mark.parametrize(
    ("point", "name", "options", "names"),
    [
        (2.0, "euclidean", {}, "value"),
        ([1, 2], "euclidean", {}, "0 1"),
        ([1, 2], "euclidean", {"labels": ["y", "z"]}, "y z"),
        ([1, 2], "function", {}, "total center sum"),
        ([1, 2], "distribution", {}, "mean sd gini median p10 p25 p75 p90"),
        ([1, 2], "distribution", {"form": "quantiles"}, "mean sd gini median p25 p75"),
        ([1, 2], "composition", {"labels": ["coal", "gas"]}, "coal gas concentration"),
        ([1, 2], "composition", {"labels": [15.0, 17.5]}, "15 17.5 concentration"),
        ([1, 2], "density", {}, "mean sd"),
        (np.ones((2, 2)), "density", {}, "mean(x1) mean(x2) sd(x1) sd(x2)"),
        (1 - np.eye(2), "network", {"labels": ["A", "B"]}, "total strength(A) strength(B)"),
        (np.eye(2), "spd", {}, "total_variance variance(0) variance(1) correlation(0,1)"),
        ("(A:1,B:1,C:1);", "tree", {}, "length"),
    ],
)
def test_names_come_with_the_default_first(point, name, options, names):
    assert panel_of(point, name, **options).space.measures == [
        one.replace("_", " ") for one in names.split()
    ]
    assert gsc.get_space(name, **options).measures


def test_total_fertility_fell_by_half_a_child(data, expected):
    columns = {"unit": "country", "time": "year", "index": "age", "value": "asfr"}
    fertility = gsc.read_panel(data / "fertility.csv", "function", **columns)
    fit = gsc.fit(fertility, "East Germany", 1972)
    observed, synthetic = (
        values(fertility, None, np.array([side[year] for year in range(1972, 1976)]))
        for side in (fit.observed, fit.synthetic)
    )
    entry = expected["placebo_calibrated"]["fertility_total"]
    assert observed - synthetic == pytest.approx(entry["effect"], abs=1e-7)


def test_rates_by_age_group_add_up_as_in_demography():
    rates, middles = np.array([50, 120, 110, 70, 30, 8, 1]) / 1000, np.arange(17.5, 50, 5)
    panel = panel_of(rates, "function", grid=middles)
    check(panel, sum=5 * rates.sum())


def test_a_curve_on_an_uneven_grid():
    grid, heights = [0, 1, 3, 7], [2, 1, 4, 3]
    panel = panel_of(heights, "function", grid=grid)
    total, moment = integrate.trapezoid([heights, np.multiply(heights, grid)], grid)
    check(panel, total=total, center=moment / total, sum=2 * 1 + 1 * 1.5 + 4 * 3 + 3 * 4)
    with pytest.raises(gsc.DataError, match="has no center"):
        values(panel_of([0.2, 0.2, -0.6], "function"), "center")


def test_a_weighted_sample_is_its_values_repeated():
    rng = seeded()
    x, counts = rng.lognormal(size=30), rng.integers(1, 5, 30)
    full = np.repeat(x, counts)
    levels = {"median": 0.5, "p10": 0.1, "p2.5": 0.025, "p0": 0, "p100": 1}
    for point in (Distribution(x, counts), full):
        check(
            panel_of(point, "distribution"),
            mean=full.mean(),
            sd=full.std(),
            gini=abs(full[:, None] - full).mean() / 2 / full.mean(),
            **{k: np.quantile(full, at, method="inverted_cdf") for k, at in levels.items()},
        )


def test_a_histogram_is_even_within_its_bins():
    counts, edges = [3, 0, 5, 2], [0, 1, 2, 5, 11]
    law = stats.rv_histogram((counts, edges), density=False)
    half_gap = integrate.quad(lambda x: law.cdf(x) * law.sf(x), 0, 11, points=edges)[0]
    panel = panel_of(counts, "distribution", form="histogram", bins=edges)
    check(panel, mean=law.mean(), sd=law.std(), gini=half_gap / law.mean(), p65=law.ppf(0.65))


def test_quantiles_carry_the_probability_nearest_to_them():
    panel = panel_of([1, 2, 7], "distribution", form="quantiles", levels=[0.1, 0.5, 0.7])
    full = np.repeat([1, 2, 7], [3, 3, 4])
    gini = abs(full[:, None] - full).mean() / 2 / full.mean()
    check(panel, mean=full.mean(), sd=full.std(), gini=gini, p10=1, median=2, p60=4.5, p70=7)
    with pytest.raises(gsc.DataError, match="from p10 to p70"):
        values(panel, "p90")


def test_a_ratio_of_percentiles_and_the_share_below_a_threshold():
    sample = panel_of(Distribution([1, 2, 4, 9], [1, 3, 2, 4]), "distribution")
    check(sample, **{"p90/p20": 4.5, "p90/median": 2.25, "below(4)": 0.4, "below(4.01)": 0.6})
    check(sample, **{"below(-1e3)": 0, "below(10)": 1})
    counts, edges = [3, 0, 5, 2], [0, 1, 2, 5, 11]
    law = stats.rv_histogram((counts, edges), density=False)
    bins = panel_of(counts, "distribution", form="histogram", bins=edges)
    check(bins, **{f"below({x})": law.cdf(x) for x in (0.5, 1.5, 3, 10)})
    check(bins, **{"p90/p10": law.ppf(0.9) / law.ppf(0.1)})
    levels = [0.1, 0.3, 0.5, 0.7]
    quantiles = panel_of([1, 2, 2, 7], "distribution", form="quantiles", levels=levels)
    check(quantiles, **{"below(4.5)": 0.6, "below(2)": 0.3, "below(1)": 0.1, "p70/p10": 7})
    with pytest.raises(gsc.DataError, match="between p10 and p70"):
        values(quantiles, "below(8)")


def test_rounding_moves_no_value_below_its_threshold():
    rounded = panel_of([0.1, 0.3 - 5e-17, 0.3, 0.9], "distribution")
    check(rounded, **{"below(0.3)": 0.25})


@pytest.mark.parametrize(
    ("measure", "message"),
    [
        ("gini", "mean above 0"),
        ("p90/p10", "denominator above 0"),
        ("p101", "p0 to p100"),
        ("gin", "Did you mean 'gini'"),
    ],
)
def test_a_measure_that_does_not_exist_is_refused(measure, message):
    with pytest.raises(gsc.DataError, match=message):
        values(panel_of([-3, 1], "distribution"), measure)


@pytest.mark.parametrize("metric", ["arc", "aitchison"])
def test_shares(metric):
    panel = panel_of([10, 30, 60], "composition", metric=metric, labels=list("abc"))
    check(panel, a=0.1, c=0.6, concentration=0.46)


def test_components():
    check(panel_of([3, 4], "euclidean", labels=["y", "z"]), y=3, z=4)
    check(panel_of(np.array([[1, 2], [3, 4]]), "euclidean"), **{"1 – 0": 3})


def test_a_normal_density_has_its_moments():
    x, y = np.linspace(-20, 24, 90), np.linspace(-9, 7, 70)
    first, second = stats.norm.pdf(x, 2, 3), stats.norm.pdf(y, -1, 1)
    check(panel_of(7 * first, "density", grid=x), mean=2, sd=3)
    both = panel_of(np.outer(first, second), "density", grid=[x, y])
    check(both, **{"mean(x1)": 2, "sd(x1)": 3, "mean(x2)": -1, "sd(x2)": 1})


def test_a_network_agrees_with_networkx():
    graph = nx.les_miserables_graph()
    strength = graph.degree("Cosette", "weight")
    check(panel_of(graph, "network"), total=graph.size("weight"), **{"strength(Cosette)": strength})


def test_a_covariance_matrix_agrees_with_its_sample():
    x = seeded().normal(size=(3, 20))
    r = stats.pearsonr(x[0], x[2]).statistic
    check(
        panel_of(np.cov(x), "spd", labels=list("ABC"), shrinkage=0.1),
        total=x.var(axis=1, ddof=1).sum(),
        **{"variance(B)": x[1].var(ddof=1), "correlation(A,C)": r, "correlation(C, A)": r},
    )


def test_the_length_of_a_tree():
    text = "((A:1,B:2):0.5,(C:3,D:4):0.25);"
    check(panel_of(text, "tree"), length=10.75)
    check(panel_of(text, "tree", leaf_edges=False), length=0.75)


def test_a_directed_network_agrees_with_networkx():
    graph = nx.DiGraph([("A", "B", {"weight": 2}), ("C", "A", {"weight": 7}), ("A", "A")])
    degrees = {"strength": graph.degree, "outflow": graph.out_degree, "inflow": graph.in_degree}
    named = {f"{name}(A)": degree("A", "weight") for name, degree in degrees.items()}
    check(panel_of(graph, "network", directed=True), total=graph.size("weight"), **named)
