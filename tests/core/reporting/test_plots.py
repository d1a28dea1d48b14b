import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc


def line(ax, label):
    return next(one for one in ax.lines if one.get_label().startswith(label))


def legend(ax):
    return " | ".join(one.get_text() for one in ax.get_legend().get_texts())


def edges(ax):
    """The places of the one band, with its lower and upper edge."""
    (band,) = ax.collections
    x, y = np.concatenate([path.vertices for path in band.get_paths()]).T
    sides = pd.Series(y).groupby(x)
    return np.unique(x), sides.min().to_numpy(), sides.max().to_numpy()


def test_effects_draws_its_tables(fallen):
    result = gsc.effects(fallen)
    table, (paths, effect) = result.table, gsc.plot.effects(result).axes
    for side in ("observed", "synthetic"):
        np.testing.assert_allclose(line(paths, side).get_ydata(), result.paths[side])
    untreated = table["observed"] - table["upper"], table["observed"] - table["lower"]
    np.testing.assert_allclose(edges(paths), [table.index, *untreated])
    np.testing.assert_allclose(edges(effect), [table.index, table["lower"], table["upper"]])
    np.testing.assert_allclose(effect.lines[2].get_ydata(), result.paths["difference"])
    np.testing.assert_allclose(line(effect, "average").get_ydata(), result.average["effect"])


def test_effects_takes_one_axes_or_two(fallen):
    result, (figure, axes) = gsc.effects(fallen), plt.subplots(4)
    assert gsc.plot.effects(result, ax=axes[0]) is figure
    gsc.plot.effects(result, kind="effect", ax=axes[1])
    gsc.plot.effects(result, ax=axes[2:])
    assert ["average" in legend(ax) for ax in axes] == [False, True, False, True]
    with pytest.raises(gsc.DataError, match="4 axes"):
        gsc.plot.effects(result, ax=axes)
    with pytest.raises(gsc.DataError, match="effect"):
        gsc.plot.effects(gsc.effects(fallen, "distance"), kind="paths")


@pytest.mark.parametrize(("alternative", "side"), [("less", 0), ("greater", 1)])
def test_a_one_sided_band_runs_to_the_edge(fallen, alternative, side):
    result = gsc.effects(fallen, alternative=alternative)
    paths, effect = gsc.plot.effects(result).axes
    np.testing.assert_allclose(edges(effect)[1 + side], effect.get_ylim()[side])
    np.testing.assert_allclose(edges(effect)[2 - side], result.table[["upper", "lower"][side]])
    np.testing.assert_allclose(edges(paths)[2 - side], paths.get_ylim()[1 - side])
    assert "one-sided 90%" in legend(effect)


def test_the_t_test_has_a_band_for_the_average_alone(fallen):
    result = gsc.effects(fallen, method="t-test")
    paths, effect = gsc.plot.effects(result).axes
    assert not paths.collections
    np.testing.assert_allclose(edges(effect)[1], result.average["lower"])
    np.testing.assert_allclose(edges(effect)[2], result.average["upper"])
    with pytest.raises(gsc.DataError, match="method='placebo'"):
        gsc.plot.placebos(result)


def test_a_level_out_of_reach_is_said_and_not_drawn(small):
    axes = [
        *gsc.plot.effects(gsc.effects(small, method="placebo")).axes,
        *gsc.plot.effects(gsc.effects(small, "distance", method="placebo")).axes,
        *gsc.plot.effects_by_part(
            gsc.effects_by_part(gsc.fit(small.panel, 0, 20, donors=[1]))
        ).axes,
    ]
    assert [("too few donors" in legend(ax), len(ax.collections)) for ax in axes] == [(True, 0)] * 4


def test_a_lone_treated_period_has_a_bar(numbers):
    result = gsc.effects(gsc.fit(numbers, "a", 2011))
    (bar,) = gsc.plot.effects(result, kind="effect").axes[0].collections
    np.testing.assert_allclose(bar.get_segments()[0][:, 1], result.average[["lower", "upper"]])
    assert bar.get_linewidth()[0] > 1


def test_parts_on_a_grid_are_a_curve(germany):
    result = gsc.effects_by_part(germany)
    table, (ax,) = result.table, gsc.plot.effects_by_part(result).axes
    np.testing.assert_allclose(line(ax, "effect").get_xydata().T, [table.index, table["effect"]])
    np.testing.assert_allclose(edges(ax), [table.index, table["lower"], table["upper"]])
    marked = line(ax, "band excludes 0").get_xdata()
    assert list(marked) == list(table.index[table["p_value"] <= 0.1])


def test_of_many_parts_those_with_most_evidence_are_listed():
    """The part 7 moves least, but far beyond its noise. Numbers do not make the parts a grid."""
    values = np.random.default_rng(0).normal(size=(12, 12, 40))
    values[..., 7] *= 0.01
    values[0, 8:, 7] += 0.5
    result = gsc.effects_by_part(gsc.fit(gsc.Panel(values, "euclidean"), 0, 8))
    (ax,) = gsc.plot.effects_by_part(result).axes
    names = [int(one.get_text()) for one in ax.get_yticklabels()]
    assert len(names) == 15 and 7 in names and "15 of 40" in " ".join(ax.get_title().split())
    assert result.table["p_value"][names].max() <= result.table["p_value"].drop(names).min()
    bars = [one[:, 0] for one in ax.collections[0].get_segments()]
    np.testing.assert_allclose(bars, result.table.loc[names, ["lower", "upper"]])


def test_one_bad_placebo_does_not_set_the_axis(numbers):
    values = numbers.values.copy()
    values[5] += 1000
    fit = gsc.fit(gsc.Panel(values, "euclidean"), 0, 8)
    result = gsc.effects(fit)
    (ax,) = gsc.plot.placebos(result).axes
    drawn = np.transpose([one.get_ydata() for one in ax.lines[2:]])
    np.testing.assert_allclose(drawn, result.placebos.assign(own=result.paths["difference"]))
    assert -10 < ax.get_ylim()[0] < result.paths["difference"].min() and ax.get_ylim()[1] < 10
    assert "1 runs off the axis" in legend(ax)
    assert gsc.plot.placebos(fit).axes[0].get_ylim()[1] < 10


def test_an_event_study_has_a_bar_for_each_time(staggered):
    result = gsc.effects(staggered)
    table, (ax,) = result.table, gsc.plot.effects(result).axes
    points = np.vstack([line(ax, name).get_xydata() for name in ("forecast", "effect")])
    np.testing.assert_allclose(points.T, [table.index, table["effect"]])
    bars = np.array(ax.collections[0].get_segments())
    np.testing.assert_allclose(bars[..., 1], table[["lower", "upper"]])
    assert ax.lines[0].get_xdata()[0] == -0.5


def test_several_units_are_drawn_by_their_means():
    values = np.random.default_rng(0).normal(size=(8, 10, 4))
    values[0, 6:] += 5
    values[0, 9] += 50  # the largest effect, but at a time that only one unit reaches
    fit = gsc.fit_staggered(gsc.Panel(values, "function"), {0: 6, 1: 8}, draws=0)
    assert gsc.plot.kinds(fit) == ["curves", "heatmap"]
    (ax,) = gsc.plot.outcomes(fit, 1).axes
    synthetic = fit.fits[0].synthetic[7] + fit.fits[1].synthetic[9]
    np.testing.assert_allclose(line(ax, "observed").get_ydata(), (values[0, 7] + values[1, 9]) / 2)
    np.testing.assert_allclose(line(ax, "synthetic").get_ydata(), synthetic / 2)
    assert ax.get_title() == "Mean of the treated units, time 1"
    assert gsc.plot.outcomes(fit).axes[0].get_title()[-6:] in ("time 0", "time 1")
    with pytest.raises(gsc.DataError, match="time since treatment, from -8 to 3"):
        gsc.plot.outcomes(fit, 7)

    result = gsc.effects_by_part(fit, simultaneous=True)
    table, (ax,) = result.table, gsc.plot.effects_by_part(result).axes
    np.testing.assert_allclose(edges(ax), [table.index, table["lower"], table["upper"]])
    assert "2 treated units" in ax.get_title()


def test_the_mean_outcome_counts_units_by_their_weights(numbers, staggered):
    (ax,) = gsc.plot.outcomes(staggered, unit_weights={"a": 3, "b": 1}).axes
    drawn = pd.Series(*ax.lines[0].get_xydata().T[::-1])
    assert drawn[0] == pytest.approx(0.75 * numbers.values[0, 8] + 0.25 * numbers.values[1, 9])


def test_no_plot_shows_a_value_where_none_was_observed(numbers):
    observed = np.ones((12, 12), dtype=bool)
    observed[0, [3, 5, 9]] = observed[2, 6] = False
    values = numbers.values.reshape(12, 12, 1) * [1, 2]
    panel = gsc.Panel(values, "function", numbers.units, numbers.times, observed=observed)
    fit = gsc.fit(panel, "a", 2008, end=2010)
    result = gsc.effects(fit, alpha=0.2)

    def years(one):
        x, y = one.get_xydata().T
        return set(x[~np.isnan(y)])

    seen = set(numbers.times[observed[0]])
    paths, effect = gsc.plot.effects(result).axes
    assert years(line(paths, "observed")) == years(effect.lines[2]) == seen
    assert np.isnan(line(paths, "observed").get_ydata()).sum() == 3  # so the line breaks
    assert np.flatnonzero(line(paths, "observed").get_markevery()).tolist() == [4]
    assert "treatment off" in legend(paths)
    assert [bar[0, 0] for bar in effect.collections[1].get_segments()] == [2008]
    (ax,) = gsc.plot.distances(fit).axes
    assert years(line(ax, "full fit")) == seen - {2011} and years(line(ax, "carry")) == {2011}
    for shown in (result, fit):
        grey = [one for one in gsc.plot.placebos(shown).axes[0].lines if one.get_color() == "0.75"]
        assert [seen - {2011} - years(one) for one in grey[:3]] == [set(), {2006}, set()]
    mesh = gsc.plot.outcomes(fit, kind="heatmap").axes[0].collections[0].get_array()
    assert np.flatnonzero(mesh.mask.all(axis=0)).tolist() == [3, 5, 9]


def test_a_long_series_is_drawn_by_running_means_that_keep_the_step():
    values = np.random.default_rng(0).normal(size=(3, 1000))
    values[0, 600:] += 10
    (ax,) = gsc.plot.outcomes(gsc.fit(gsc.Panel(values, "euclidean"), 0, 600)).axes
    raw, mean = (one.get_ydata() for one in (ax.lines[0], ax.lines[2]))
    assert "running means of 25 periods" in legend(ax)
    np.testing.assert_allclose(raw, values[0])
    windows = values[0, 88:113], values[0, 587:600], values[0, 600:613]
    np.testing.assert_allclose(mean[[100, 599, 600]], [one.mean() for one in windows])


def test_many_placebos_are_drawn_by_their_ranges():
    values = np.random.default_rng(0).normal(size=(203, 8))
    result = gsc.effects(gsc.fit(gsc.Panel(values, "euclidean"), 0, 6))
    (ax,) = gsc.plot.placebos(result).axes
    ax.collections[0].remove()
    np.testing.assert_allclose(edges(ax)[1:], np.quantile(result.placebos, [0.05, 0.95], axis=1))
    assert len(ax.lines) == 3 and "90% of donors" in legend(ax)


def test_anticipation_is_shaded_in_every_plot_over_time(numbers):
    fit = gsc.fit(numbers, "a", 2008, anticipation=2)
    result, balls = gsc.effects(fit), gsc.conformal(fit, 0.5)
    curves = gsc.Panel(numbers.values.reshape(12, 12, 1) * [1, 2], "function", times=numbers.times)
    several = gsc.fit_staggered(numbers, {"a": 2008, "b": 2009}, anticipation=2, draws=0)
    axes = [
        gsc.plot.distances(fit, balls).axes[0],
        *gsc.plot.effects(result).axes,
        gsc.plot.placebos(result).axes[0],
        gsc.plot.placebos(fit).axes[0],
        gsc.plot.outcomes(fit).axes[0],
        gsc.plot.outcomes(gsc.fit(curves, 0, 2008, anticipation=2), kind="heatmap").axes[0],
        gsc.plot.event_study(several).axes[0],
        gsc.plot.effects(gsc.effects(several)).axes[0],
    ]
    shades = [(ax.patches[0].get_x(), ax.patches[0].get_width()) for ax in axes]
    assert shades == [(2005.5, 2)] * 7 + [(-2.5, 2)] * 2
    held_out = pd.Series(*line(axes[0], "training").get_xydata().T[::-1])
    np.testing.assert_allclose(held_out[balls.scores.index], balls.scores)
    assert held_out[[2006, 2007]].isna().all()


@pytest.mark.parametrize("width", [2.2, 3.2, 6.4])
@pytest.mark.parametrize(
    "times",
    [
        pd.date_range("2020-01-01", periods=40),
        pd.period_range("2009Q1", periods=40, freq="Q"),
        pd.period_range("2009-01", periods=40, freq="M"),
        pd.Index(1990 + np.arange(40) / 4),
        pd.Index(np.arange(1980, 2020)),
    ],
    ids=lambda times: str(times[1])[:10],
)
def test_ticks_do_not_collide_and_the_legend_covers_nothing(times, width):
    values = np.random.default_rng(0).normal(size=(4, 40))
    fit = gsc.fit(gsc.Panel(values, "euclidean", times=times), 0, times[30])
    figure = gsc.plot.outcomes(fit)
    figure.set_size_inches(width, 3)  # after the plot is made, as a later layout would
    figure.draw_without_rendering()
    (ax,) = figure.axes
    low, high = ax.get_xlim()
    labels = [one for one in ax.get_xticklabels() if low <= one.get_position()[0] <= high]
    boxes = [one.get_window_extent() for one in labels]
    assert len(boxes) >= 1 + (width > 3)
    assert all(left.x1 + 3 < right.x0 for left, right in itertools.pairwise(boxes))
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.y1 <= box.y0 and box.y1 <= ax.title.get_window_extent().y0 + 1


def test_the_weights_fill_their_chart(numbers, fallen):
    few = gsc.plot.weights(gsc.fit(numbers, "a", 2008, donors=["b"]))
    assert np.ptp(few.axes[0].get_ylim()) < 1.5
    assert few.get_figheight() < gsc.plot.weights(fallen).get_figheight()


@pytest.mark.parametrize("plot", ["effects", "effects_by_part"])
def test_a_fit_is_not_taken_for_its_result(fallen, plot):
    with pytest.raises(gsc.DataError, match=rf"gsc\.{plot}\(fit\)"):
        getattr(gsc.plot, plot)(fallen)
