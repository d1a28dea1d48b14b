import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gsc_core as gsc


@pytest.fixture
def panel(values):
    return gsc.Panel(values, "euclidean")


def test_covariates_equal_one_stacked_outcome(values):
    rng = np.random.default_rng(1)
    varying, constant = rng.normal(size=(7, 20, 2)), rng.normal(size=(7, 1))
    covariates = [
        gsc.Panel(varying[::-1], "euclidean", units=range(6, -1, -1)),
        gsc.Panel(constant, "euclidean"),
    ]
    fit = gsc.fit(gsc.Panel(values, "euclidean"), 0, 20, covariates=covariates, eta=[4, 0.25])
    extra = np.dstack([2 * varying, np.tile(constant / 2, 20)])
    stacked = np.dstack([values, np.pad(extra, [(0, 0), (0, 4), (0, 0)])])
    by_hand = gsc.fit(gsc.Panel(stacked, "euclidean"), 0, 20)
    np.testing.assert_allclose(fit.weights, by_hand.weights, atol=1e-12)
    assert fit.objective == pytest.approx(by_hand.objective)


def test_a_covariate_may_be_in_any_space(values, log_scale):
    panel, logs = gsc.Panel(values[:4, :8], "euclidean"), values[3:, :6, 0]
    flat = gsc.fit(panel, 0, 6, covariates=[gsc.Panel(logs, "euclidean")])
    mixed = gsc.fit(panel, 0, 6, covariates=[gsc.Panel(np.exp(logs), log_scale)])
    np.testing.assert_allclose(mixed.weights, flat.weights, atol=1e-4)


@pytest.mark.parametrize(
    ("shape", "times", "message"),
    [
        ((6, 20), None, "lacks the units 6"),
        ((7, 2), [20, 21], "no period that ends before 20"),
        ((7, 1), [22], "from 22"),
    ],
)
def test_an_unfit_covariate_is_refused(small, shape, times, message):
    covariate = gsc.Panel(np.ones(shape), "euclidean", times=times)
    with pytest.raises(gsc.DataError, match=message):
        gsc.fit(small.panel, 0, 20, covariates=[covariate])


def lagged(values, period):
    return gsc.Panel(values[:, [period]], "euclidean", times=[period])


def test_a_lagged_outcome_does_not_leak_into_its_own_score(values, panel, small):
    fit = gsc.fit(panel, 0, 20, covariates=lagged(values, 15), eta=100)
    assert fit.distances[15] < small.distances[15]
    split, test = gsc.conformal(fit), gsc.global_test(fit)
    np.testing.assert_allclose(split.scores, gsc.conformal(small).scores)
    assert test.statistic == pytest.approx(gsc.global_test(small).statistic)
    assert "from 15, a period held out" in split.warnings[-1] == test.note
    jackknife = [gsc.conformal(one, method="jackknife+").scores for one in (fit, small)]
    assert jackknife[0][15] == pytest.approx(jackknife[1][15])
    assert jackknife[0][14] != pytest.approx(jackknife[1][14])
    assert not gsc.permutation_test(fit).exact
    with pytest.raises(gsc.DataError, match="from 15, which a placebo from 12 must predict"):
        gsc.placebo_in_time(fit, 12)


def test_the_ridge_is_validated_without_the_leak(values, panel):
    fit = gsc.fit(panel, 0, 20, covariates=lagged(values, 15), eta=100)
    scores = gsc.conformal(fit, method="jackknife+").scores
    augmented = gsc.fit(
        panel, 0, 20, covariates=lagged(values, 15), eta=100, estimator=gsc.Augmented()
    )
    assert augmented.details["plain_validation_error"] == pytest.approx(np.mean(scores**2) ** 0.5)


def test_a_covariate_without_time_is_in_every_refit(values, panel):
    frame = pd.DataFrame({"unit": range(7), "area": values[:, 15, 0]})
    area = gsc.read_panel(frame, "euclidean", unit="unit", value="area")
    fit = gsc.fit(panel, 0, 20, covariates=area)
    by_hand = gsc.fit(panel, 0, 8, covariates=area)
    np.testing.assert_allclose(gsc.conformal(fit).weights, by_hand.weights)
    assert gsc.permutation_test(fit).exact


@pytest.mark.parametrize("period", [20, 21.5, 30])
def test_a_value_from_after_the_start_is_refused(values, panel, period):
    late = gsc.Panel(values[:, :1], "euclidean", times=[period])
    with pytest.raises(gsc.DataError, match="may have changed it"):
        gsc.fit(panel, 0, 20, covariates=late)


@pytest.mark.parametrize("seed", range(5))
def test_a_covariate_in_large_units_does_not_stop_a_curved_fit_early(seed):
    """Either factor makes the covariate all but a constraint, so the weights must agree."""
    rng = np.random.default_rng(seed)
    amounts = np.exp(rng.normal(size=(41, 1, 4)) + rng.normal(size=(41, 12, 4)) / 5)
    panel, sizes = gsc.Panel(amounts, "composition"), np.append(0.45, rng.uniform(size=40))
    covariate = gsc.Panel(sizes[:, None], "euclidean")
    mild, harsh = (gsc.fit(panel, 0, 10, covariates=covariate, eta=eta) for eta in (1e6, 1e9))
    np.testing.assert_allclose(harsh.weights, mild.weights, atol=1e-5)


def test_a_covariate_that_dwarfs_the_outcome_is_given_an_eta(values, panel):
    def fit(factor, eta=1):
        return gsc.fit(panel, 0, 20, covariates=gsc.Panel(factor * values, "euclidean"), eta=eta)

    assert "An eta of 1e-06" in fit(1e3).warnings[-1]
    with pytest.raises(gsc.DataError, match=r"An eta of 1e-12 .* lost in rounding"):
        fit(1e6)
    assert not any("eta" in warning for warning in fit(1e6, 1e-12).warnings)


def read(values, periods, name="x", **options):
    """The given periods of a units × periods array, by way of a table."""
    rows = [(unit, t, row[t]) for unit, row in enumerate(values) for t in periods]
    table = pd.DataFrame(rows, columns=["u", "t", name])
    return gsc.read_panel(table, "euclidean", unit="u", time="t", value=name, **options)


@pytest.fixture
def other():
    return np.random.default_rng(2).normal(size=(7, 24))


def test_a_covariate_uses_the_periods_that_it_has(values, panel, other):
    fit = gsc.fit(panel, 0, 20, covariates=read(other, [3, 8, 13, 18, 23]), eta=2)
    extra = np.zeros((7, 24, 1))
    extra[:, 3:20:5, 0] = other[:, 3:20:5] * np.sqrt(2 * 20 / 4)
    by_hand = gsc.fit(gsc.Panel(np.dstack([values, extra]), "euclidean"), 0, 20)
    np.testing.assert_allclose(fit.weights, by_hand.weights, atol=1e-12)
    assert fit.to_dict()["covariates"][0]["periods"] == [3, 8, 13, 18]


def test_a_mean_skips_empty_periods_but_no_single_gap(other):
    other[:, [4, 9]] = np.nan
    mean = read(other, range(10), collapse="mean")
    np.testing.assert_allclose(mean.values.ravel(), np.nanmean(other[:, :10], axis=1))
    assert list(mean.times) == [8]
    other[2, 5] = np.nan
    with pytest.raises(gsc.DataError, match=r"\(2, 5\)"):
        read(other, range(10), collapse="mean")


def test_the_mean_over_a_window_is_the_frechet_mean():
    """Two points of the simplex, as square roots on the sphere, have their normalised sum."""
    shares = np.random.default_rng(0).dirichlet(np.ones(3), size=(4, 2))
    table = gsc.Panel(shares, "composition").to_frame()
    columns = dict(zip(["unit", "time", "index", "value"], table.columns, strict=True))
    mean = gsc.read_panel(table, "composition", collapse="mean", **columns)
    middle = np.sqrt(shares).sum(axis=1) ** 2
    np.testing.assert_allclose(mean.values[:, 0], middle / middle.sum(axis=1)[:, None], atol=1e-9)


def test_a_mean_is_dated_at_the_end_of_its_window(panel, small, other):
    fit = gsc.fit(panel, 0, 20, covariates=read(other, range(5, 13), collapse="mean"))
    early, late = (gsc.conformal(fit, train_end=end) for end in (11, 12))
    np.testing.assert_allclose(early.weights, gsc.conformal(small, train_end=11).weights)
    assert "leave out the covariate x, as not yet known in 11" in early.warnings[-1]
    assert abs(late.weights - gsc.conformal(small, train_end=12).weights).max() > 0.05
    with pytest.raises(gsc.DataError, match="which a placebo from 12 must predict"):
        gsc.placebo_in_time(fit, 12)
    with pytest.raises(gsc.DataError, match="is a mean up to 20"):
        gsc.fit(panel, 0, 20, covariates=read(other, range(5, 21), collapse="mean"))


@pytest.mark.parametrize("eta", [3, "auto"])
@pytest.mark.parametrize(("last", "known"), [(15, True), (16, False)])
def test_backtests_have_only_the_means_that_were_known(values, other, eta, last, known):
    """The start moves back to 16. With six donors, a level of 6/7 takes the largest score."""
    y, mean = values[..., 0], read(other, range(10, last + 1), collapse="mean")

    def errors(unit, start, stop, covariates):
        chosen = {"donors": [one for one in range(1, 7) if one != unit], "covariates": covariates}
        variances = y[1:, :start].var(axis=0).mean(), mean.values[1:].var()
        factor = variances[0] / variances[1] if eta == "auto" else eta
        fit = gsc.fit(gsc.Panel(y[:, :stop], "euclidean"), unit, start, eta=factor, **chosen)
        return (y[unit, :stop] - fit.weights.to_numpy() @ y[chosen["donors"], :stop])[start:]

    b = np.array([np.mean(errors(u, 16, 20, [mean] * known) ** 2) ** 0.5 for u in range(7)])
    after, sigma = (
        np.array([errors(u, 20, 24, mean).mean() for u in range(7)]),
        b + np.median(b) / 2,
    )
    fit = gsc.fit(gsc.Panel(y, "euclidean"), 0, 20, covariates=mean, eta=eta)
    found = gsc.effects(fit, alpha=1 / 7)
    reach = sigma[0] * (abs(after) / sigma)[1:].max()
    assert found.average["upper"] == pytest.approx(after[0] + reach)
    note = "leave out the covariate x, for every unit alike, as not yet known in 15"
    for result in (found, gsc.conformal(fit, alpha=1 / 7, method="placebo")):
        assert (note in " ".join(result.warnings)) is not known
    assert "leaves out the covariate x" in gsc.effects(fit, method="t-test").warnings[0]


def test_auto_gives_each_covariate_an_equal_share(values, panel, other):
    arrays = [other[:, :20], 1e6 * other[:, 20:21]]
    covariates = [read(other, range(20)), read(1e6 * other[:, 20:], [0], "z")]
    fit = gsc.fit(panel, 0, 20, covariates=covariates, eta="auto")
    own = values[1:, :20].var(axis=0).sum(axis=1).mean()
    etas = [own / 2 / array[1:].var(axis=0).mean() for array in arrays]
    records = fit.to_dict()["covariates"]
    assert [one["eta"] for one in records] == pytest.approx(etas)
    assert [one["share"] for one in records] == [0.5, 0.5] and "50% of the" in fit.summary()
    by_hand = gsc.fit(panel, 0, 20, covariates=covariates, eta=etas)
    np.testing.assert_allclose(fit.weights, by_hand.weights, atol=1e-10)


@given(st.integers(-9, 9), st.integers(-9, 9), st.sampled_from([None, gsc.DiD(), gsc.Augmented(1)]))
def test_auto_is_free_of_units(outcome, covariate, estimator):
    y, x = np.random.default_rng(3).normal(size=(2, 7, 12))

    def weights(a, b):
        method = gsc.Augmented(a**2) if isinstance(estimator, gsc.Augmented) else estimator
        options = {"covariates": gsc.Panel(b * (x + 5), "euclidean"), "estimator": method}
        return gsc.fit(gsc.Panel(a * y, "euclidean"), 0, 9, eta="auto", **options).weights

    np.testing.assert_allclose(weights(10.0**outcome, 10.0**covariate), weights(1, 1), atol=1e-8)


@pytest.mark.parametrize("estimator", [None, gsc.DiD(), gsc.Augmented()])
def test_the_balance_of_numbers(panel, other, estimator):
    covariates = [
        read(other, [2, 5, 22], "price"),
        read(other, [7], "lag"),
        read(other, [9], "lag"),
    ]
    fit = gsc.fit(panel, 0, 20, covariates=covariates, estimator=estimator)
    assert list(fit.balance.index) == ["price", "lag (7)", "lag (9)"]
    means = other[:, [2, 5]].mean(axis=1)
    mix = fit.weights.to_numpy() @ means[1:]
    wanted = {"treated": means[0], "synthetic": mix, "donors": means[1:].mean()}
    wanted["gap"] = (means[0] - mix) / means[1:].std(ddof=1)
    assert dict(fit.balance.loc["price"]) == pytest.approx(wanted)


def test_the_balance_of_objects_is_in_distances(values, log_scale):
    panel, logs = gsc.Panel(values[:4, :8], "euclidean"), values[3:, :6, 0]
    fit = gsc.fit(panel, 0, 6, covariates=gsc.Panel(np.exp(logs), log_scale), eta="auto")
    mixes = fit.weights.to_numpy() @ logs[1:], logs[1:].mean(axis=0)
    synthetic, donors = (np.mean((logs[0] - one) ** 2) ** 0.5 for one in mixes)
    gap = synthetic / logs[1:].var(axis=0, ddof=1).mean() ** 0.5
    assert fit.balance.iloc[0].tolist() == pytest.approx([0, synthetic, donors, gap], rel=1e-4)
    assert "the figures are distances" in " ".join(fit.summary().split())


def test_without_covariates_the_balance_is_empty(small):
    assert small.balance.empty and list(small.balance) == ["treated", "synthetic", "donors", "gap"]


def test_a_covariate_with_no_say_is_named(panel, other):
    def said(array, eta=1):
        return " ".join(gsc.fit(panel, 0, 20, covariates=read(array, range(20)), eta=eta).warnings)

    assert "x has no say: without it" in said(other / 1e3)
    assert "no say" not in said(other) + said(other / 1e3, "auto")
    for eta in (1, "auto"):
        assert "cannot tell the donors apart" in said(np.tile(other[0] / 3, (7, 1)), eta)


@pytest.mark.parametrize(("eta", "said"), [(4, ["from 1.00 to 3.20"]), (0.5, [])])
def test_covariates_that_spoil_the_fit_are_named(eta, said):
    """The outcome's and the covariate's errors sum to 4, so the first is 4 eta / (1 + eta)."""
    panel = gsc.Panel(np.repeat([[0.0], [1], [5]], 4, axis=1) + np.arange(4), "euclidean")
    covariate = gsc.Panel(np.array([[0.0], [3], [-1]]), "euclidean")
    notes = gsc.fit(panel, 0, 3, covariates=covariate, eta=eta).warnings
    assert re.findall(r"pre-treatment error (from \S+ to [\d.]+\d)", " ".join(notes)) == said


def test_eta_is_a_number_or_auto(panel, other):
    with pytest.raises(gsc.DataError, match="a number or 'auto', not 'equal'"):
        gsc.fit(panel, 0, 20, covariates=read(other, [1]), eta="equal")


def test_each_treated_unit_has_the_periods_before_its_own_start(panel, other):
    options = {"covariates": read(other, range(1, 24, 3)), "eta": "auto", "donors": [2, 3, 4, 5, 6]}
    fits = gsc.fit_staggered(panel, {0: 20, 1: 12}, draws=0, **options).fits
    for unit, start in {0: 20, 1: 12}.items():
        alone = gsc.fit(panel, unit, start, **options)
        np.testing.assert_allclose(fits[unit].weights, alone.weights, atol=1e-10)
        pd.testing.assert_frame_equal(fits[unit].balance, alone.balance)


def test_a_pooled_effect_says_what_its_backtests_lack(panel, other):
    mean = read(other, range(6, 12), collapse="mean")
    result = gsc.fit_staggered(panel, {0: 20, 1: 12}, covariates=mean, eta="auto", draws=0)
    assert "leave out the covariate x" in gsc.effects(result, alpha=0.25).warnings[0]
    assert "The covariates are x." in " ".join(result.summary().split())
