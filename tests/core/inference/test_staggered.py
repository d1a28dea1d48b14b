import itertools

import numpy as np
import pytest

import gsc_core as gsc

STARTS = {0: 20, 3: 16}


def test_averages_of_the_separate_fits(values):
    panel = gsc.Panel(values[..., 0], "euclidean")
    result = gsc.fit_staggered(panel, STARTS, draws=0)
    effects = {}
    for unit, start in STARTS.items():
        fit = gsc.fit(panel, unit, start, donors=[1, 2, 4, 5, 6])
        np.testing.assert_allclose(result.fits[unit].weights, fit.weights)
        effects[unit] = fit.direction()["difference"].to_numpy()[start:]
    events = result.by_event_time
    np.testing.assert_allclose(events.loc[0:3, "effect"], (effects[0] + effects[3][:4]) / 2)
    assert events.loc[[3, 4], "units"].tolist() == [2, 1]
    assert result.by_unit.loc[3, "effect"] == pytest.approx(effects[3].mean())
    assert result.effect == pytest.approx(np.concatenate(list(effects.values())).mean())
    assert (result.averaged, result.p_value) == ("signed", None)


def test_sizes_are_averaged_where_the_space_is_not_flat(values, log_scale):
    panel = gsc.Panel(np.exp(values[:4, :6, 0]), log_scale)
    result = gsc.fit_staggered(panel, {0: 4, 1: 5}, draws=0)
    sizes = [*result.fits[0].distances[4:], *result.fits[1].distances[5:]]
    assert result.effect == pytest.approx(np.mean(sizes))
    assert result.averaged == "sizes" and "without sign" in " ".join(result.summary().split())


@pytest.mark.slow
def test_placebos_hold_their_size_and_find_an_effect():
    def p_value(rng, effect):
        values = rng.normal(size=(14, 9))
        values[0, 6:] += effect
        values[1, 7:] += effect
        return gsc.fit_staggered(
            gsc.Panel(values, "euclidean"), {0: 6, 1: 7}, draws=9, rng=rng
        ).p_value

    null = np.array(gsc.replicate(lambda rng: p_value(rng, 0), 150, rng=0))
    assert abs(np.mean(null <= 0.3) - 0.3) < 3 * np.sqrt(0.21 / 150)
    assert np.mean(gsc.replicate(lambda rng: p_value(rng, 8), 20, rng=0)) < 0.2


def test_refusals(small):
    with pytest.raises(gsc.DataError, match="never be treated"):
        gsc.fit_staggered(small.panel, STARTS, donors=[1, 3])
    with pytest.raises(gsc.DataError, match=r"For 3: .*two are needed"):
        gsc.fit_staggered(small.panel, {0: 20, 3: 1})
    with pytest.raises(gsc.DataError, match="No unit is treated"):
        gsc.fit_staggered(small.panel)
    with pytest.raises(gsc.DataError, match=r"result.fits\[label\]"):
        gsc.conformal(gsc.fit_staggered(small.panel, STARTS, draws=0))


@pytest.mark.parametrize(("starts", "total"), [({0: 6}, 5), ({0: 6, 1: 6}, 10), ({2: 6, 1: 7}, 20)])
def test_few_assignments_are_each_used_once(values, starts, total):
    panel = gsc.Panel(values[:5, :9, 0], "euclidean")
    result = gsc.fit_staggered(panel, starts)
    effects = [
        gsc.fit_staggered(panel, dict(zip(units, starts.values(), strict=True)), draws=0).effect
        for units in itertools.permutations(range(5), len(starts))
    ]
    assert result.smallest_p == 1 / total
    assert result.p_value == pytest.approx(np.mean(np.abs(effects) >= abs(result.effect) - 1e-12))


def test_one_fit_respects_the_treatment_column(small):
    small.panel.starts = STARTS
    with pytest.raises(gsc.DataError, match="never be treated, but these are: 3"):
        gsc.fit(small.panel, 0, 20, donors=[1, 3])
    with pytest.raises(gsc.DataError, match="3 treated from 16, before the start 18"):
        gsc.fit(small.panel, 3, 18)


@pytest.mark.slow
def test_the_monte_carlo_error_is_the_spread_over_seeds(values):
    panel, starts = gsc.Panel(values[:, :9, 0], "euclidean"), {0: 6, 1: 7}
    exact = gsc.fit_staggered(panel, starts)
    drawn = [gsc.fit_staggered(panel, starts, draws=20, rng=seed) for seed in range(30)]
    spread = np.std([one.p_value for one in drawn], ddof=1)
    assert np.mean([one.p_value_error for one in drawn]) == pytest.approx(spread, rel=0.35)
    assert exact.p_value_error == 0
    assert f"standard error is {drawn[0].p_value_error:.3f}" in " ".join(drawn[0].summary().split())


def test_placebos_are_not_yet_treated_either(values):
    panel = gsc.Panel(values[:4, :9, 0], "euclidean")

    def run(units):
        starts = dict(zip(units, [5, 7], strict=True))
        return gsc.fit_staggered(panel, starts, donors="not-yet-treated")

    effects = [run(units).effect for units in itertools.permutations(range(4), 2)]
    for units in [(0, 1), (3, 1), (2, 0)]:
        result = run(units)
        assert result.p_value == np.mean(np.abs(effects) >= abs(result.effect) - 1e-12)
