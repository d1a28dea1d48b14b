"""The pooled effect of several treated units, and its event study."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import gsc_core as gsc

STARTS = {0: 14, 1: 14, 2: 17}
BOUNDS = ["effect", "lower", "upper"]


@pytest.fixture
def walks():
    rng = np.random.default_rng(8)
    return 50 + rng.normal(size=(15, 20)).cumsum(axis=1) * rng.lognormal(0, 0.3, (15, 1))


def pooled(values, starts=STARTS, **options):
    return gsc.effects(gsc.fit_staggered(gsc.Panel(values, "euclidean"), starts), **options)


def treated(values, effect, starts=STARTS):
    values = values.copy()
    for unit, start in starts.items():
        values[unit, start:] += effect(np.arange(values.shape[1] - start))
    return values


def by_scipy(values, unit, pool, start):
    """The weights on all units, and the errors in all periods."""
    pool = [other for other in pool if other != unit]
    system = np.vstack([(values[pool] - values[unit])[:, :start].T, np.ones(len(pool))])
    weights = np.zeros(len(values))
    weights[pool] = optimize.nnls(system, np.eye(start + 1)[-1])[0]
    weights /= weights.sum()
    return weights, values[unit] - weights @ values


@pytest.mark.parametrize(("spread", "shared"), [(0, 0), (30, 0), (0, 3)])
def test_the_interval_is_the_manuals_formula(walks, spread, shared):
    walks[0, 14:] += spread
    walks[:3] += shared * np.random.default_rng(0).normal(size=20)
    pool, parts, weights, errors, earlier = range(3, 15), {}, {}, {}, {}
    for unit, start in STARTS.items():
        cut = start - min(20 - start, start // 2)
        units = [other for other in STARTS if STARTS[other] == start] + list(pool)
        b = {u: np.sqrt(np.mean(by_scipy(walks, u, pool, cut)[1][cut:start] ** 2)) for u in units}
        sigma = {u: b[u] + np.median(list(b.values())) / 2 for u in units}
        sums = [by_scipy(walks, j, pool, start)[1][start:].sum() / sigma[j] for j in pool]
        parts[unit] = sigma[unit] * np.array(sums)
        weights[unit], path = by_scipy(walks, unit, pool, start)
        errors[unit] = pd.Series(path[start:])
        earlier[unit] = pd.Series(by_scipy(walks, unit, pool, cut)[1][:start])
    vectors = {i: np.eye(15)[i] - weights[i] for i in STARTS}
    rho = np.array(
        [[a @ b / math.sqrt((a @ a) * (b @ b)) for b in vectors.values()] for a in vectors.values()]
    )
    z = np.array(list(parts.values()))
    implied, ratio = np.sum(rho * (z @ z.T)) / 12, 1
    for past in (pd.DataFrame(earlier), pd.DataFrame(earlier).diff()):
        sizes = (past.notna() * np.sqrt((past**2).mean())).to_numpy()
        ratio = max(ratio, (past.sum(axis=1) ** 2).sum() / np.sum(rho * (sizes.T @ sizes)))
    assert shared == 0 or ratio > 1.5
    products = np.outer(z.sum(axis=0), z.sum(axis=0))[np.triu_indices(12, 1)]
    variance = max(ratio * implied, implied + products.mean())
    table = pd.DataFrame(errors).T
    departures = (table - table.mean()) * np.sqrt(table.count() / (table.count() - 1))
    excess = (departures.sum(axis=1) ** 2).sum() - sum(np.mean(x**2) for x in parts.values())
    assert spread == 0 or excess > 0
    error, effect = math.sqrt(variance + max(excess, 0) * 2 / 14) / 15, table.stack().mean()

    average = pooled(walks).average
    assert average["effect"] == pytest.approx(effect)
    assert average[["lower", "upper"]].tolist() == pytest.approx(
        stats.t.interval(0.9, 12, effect, error)
    )
    p_value = 2 * stats.t.sf(abs(effect) / error, 12)
    assert average["p_value"] == pytest.approx(max(p_value, 1 / math.comb(15, 3)))


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
def test_one_treated_unit_gets_the_interval_of_a_single_fit(walks, alternative):
    single = gsc.effects(gsc.fit(gsc.Panel(walks, "euclidean"), 0, 14), alternative=alternative)
    result = pooled(walks, {0: 14}, alternative=alternative)
    np.testing.assert_allclose(result.table.loc[0:], single.table)
    pd.testing.assert_series_equal(result.average, single.average)
    pd.testing.assert_series_equal(result.cumulative, single.cumulative)
    assert list(result.table) == list(single.table) and result.smallest_p == single.smallest_p


def test_an_effect_moves_the_intervals_by_its_size_and_no_forecast(walks):
    none, some = pooled(walks), pooled(treated(walks, lambda time: -2.0 * (time + 1)))
    change = some.table[BOUNDS] - none.table[BOUNDS]
    for column in BOUNDS:
        wanted = np.minimum(-2.0 * (change.index + 1), 0)
        np.testing.assert_allclose(change[column], wanted, atol=1e-9)
    np.testing.assert_allclose(some.average[BOUNDS] - none.average[BOUNDS], -96 / 15)
    np.testing.assert_allclose(some.cumulative[BOUNDS] - none.cumulative[BOUNDS], -96 / 3)
    average = some.average
    assert average["percent"] == pytest.approx(100 * average["effect"] / average["synthetic"])
    assert some.units.loc[-4:].tolist() == [2, 3, 3, 3, 3, 3, 3, 2, 2, 2]


def test_the_rows_before_the_start_are_forecasts(walks):
    result = pooled(walks)
    errors = [
        by_scipy(walks, unit, range(3, 15), cut)[1][start - 1]
        for (unit, start), cut in zip(STARTS.items(), [8, 8, 14], strict=True)
    ]
    assert result.table.loc[-1, "effect"] == pytest.approx(np.mean(errors))
    walks[:2, 11:] += 40
    assert any("left their forecasts" in warning for warning in pooled(walks).warnings)
    assert not result.warnings


def test_the_interval_and_the_p_value_agree(walks):
    values = treated(walks, lambda time: 1.0)
    for alternative in ("two-sided", "greater"):
        p_value = pooled(values, alternative=alternative).average["p_value"]
        at_p = pooled(values, alpha=p_value, alternative=alternative).average
        assert at_p["lower"] == pytest.approx(0, abs=1e-6)
    less, mirrored = pooled(values, alternative="less"), pooled(-values, alternative="greater")
    np.testing.assert_allclose(less.table["upper"], -mirrored.table["lower"])
    assert less.average["lower"] == -np.inf and less.average["p_value"] > 0.5


def test_units_on_the_same_donors_do_not_average_their_noise_away():
    def standard_error(pools, rng):
        values = rng.normal(size=(12, 20))
        values[:3] /= 10
        panel, starts = gsc.Panel(values, "euclidean"), dict.fromkeys(range(3), 14)
        average = gsc.effects(
            gsc.fit_staggered(panel, starts, donors=dict(enumerate(pools)))
        ).average
        return (average["upper"] - average["effect"]) / stats.t.ppf(0.95, len(np.unique(pools)))

    pools = [[3, 4, 5]] * 3, [[3, 4, 5], [6, 7, 8], [9, 10, 11]]
    shared, apart = (gsc.replicate(partial(standard_error, one), 10, rng=0) for one in pools)
    assert np.mean(shared) > 1.15 * np.mean(apart)


@pytest.mark.parametrize("size", [15, 600])
def test_names_and_order_change_nothing(size):
    rng = np.random.default_rng(1)
    values, order = rng.normal(size=(size, 20)).cumsum(axis=1), rng.permutation(size)
    names = [f"state {number}" for number in rng.permutation(size)]
    other = gsc.Panel(values[order], "euclidean", units=[names[unit] for unit in order])
    first = gsc.fit_staggered(gsc.Panel(values, "euclidean"), STARTS, draws=19)
    second = gsc.fit_staggered(other, {names[u]: STARTS[u] for u in (2, 1, 0)}, draws=19)
    pd.testing.assert_frame_equal(first.by_event_time, second.by_event_time)
    pd.testing.assert_frame_equal(gsc.effects(first).table, gsc.effects(second).table)
    assert first.p_value == second.p_value


@pytest.mark.parametrize("estimator", [None, gsc.DiD(), gsc.Augmented(1.0)])
@pytest.mark.parametrize("measure", [None, "distance", lambda point: float(point[1] ** 2)])
def test_any_measure_and_estimator_in_a_curved_space(estimator, measure):
    pytest.importorskip("gsc_plugin_sphere")
    panel = gsc.simulate("composition", donors=7, pre=6, post=2, rng=0).panel
    starts = {panel.units[0]: panel.times[6], panel.units[1]: panel.times[7]}
    fit = gsc.fit_staggered(panel, starts, estimator=estimator)
    result = gsc.effects(fit, measure)
    cells = [gsc.effects(one, measure, method="placebo").table for one in fit.fits.values()]
    levels = ["observed", "synthetic", "effect"]
    np.testing.assert_allclose(result.average[levels], pd.concat(cells)[levels].mean())
    lower, effect, upper = result.average[["lower", "effect", "upper"]]
    assert lower <= effect < upper < np.inf and (measure != "distance" or lower >= 0)
    assert result.to_dict()["table"]["0"]["upper"] == result.table.loc[0, "upper"]
    assert "2 treated units" in " ".join(result.summary().split())


@pytest.mark.slow
def test_distances_hold_their_level_and_find_an_effect():
    def p_value(rng, effect):
        values = rng.normal(size=(12, 8, 2)).cumsum(axis=1)
        values[:3, 6:] += effect
        return pooled(values, dict.fromkeys(range(3), 6), measure="distance").average["p_value"]

    null = np.array(gsc.replicate(lambda rng: p_value(rng, 0), 100, rng=0))
    assert 0.02 < np.mean(null <= 0.2) < 0.2 + 3 * 0.04
    assert max(gsc.replicate(lambda rng: p_value(rng, 30), 5, rng=0)) < 0.05


def test_too_few_donors_name_the_level_that_they_reach(walks):
    student = pooled(walks[:4], {0: 14, 1: 14})
    assert student.method == "student" and np.isfinite(student.table["upper"]).all()
    result = pooled(walks[:4], {0: 14, 1: 14}, method="placebo")
    assert result.average["upper"] == np.inf and result.smallest_p == 1 / 6
    assert "needs 3 donors, and there are 2" in result.note and "alpha = 1/6" in result.note
    assert "too few donors" in " ".join(result.summary().split())
    assert np.isfinite(pooled(walks[:4], {0: 14, 1: 14}, alpha=1 / 6).average["upper"])
    lone = pooled(walks[:3], {0: 14, 1: 14})
    assert lone.average["p_value"] == 1 and "a lone donor" in lone.note and lone.summary()


def test_an_outcome_that_never_varies():
    flat = np.ones((15, 20))
    result = pooled(flat)
    assert result.average[[*BOUNDS, "p_value"]].tolist() == [0, 0, 0, 1]
    assert "no error in their backtests" in result.warnings[0] and result.summary()
    assert pooled(treated(flat, lambda time: 1.0)).average["p_value"] == 1 / math.comb(15, 3)


def test_the_unit_of_measure_does_not_matter(walks):
    usual = pooled(walks).table
    for factor in (1e-60, 1e60):
        table = pooled(factor * walks).table
        np.testing.assert_allclose(table[BOUNDS] / factor, usual[BOUNDS], rtol=1e-6)


def test_refusals(walks):
    with pytest.raises(gsc.DataError, match="t-test concerns one treated unit"):
        pooled(walks, method="t-test")
    with pytest.raises(gsc.DataError, match="distance has no sign"):
        pooled(walks, measure="distance", alternative="less")
