"""Interactive fixed effects, against published figures and exact models."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_core.cli import main
from gsc_core.testing import check_estimator
from gsc_plugin_estimators.factor_model import fit_model


def factors(rank=None):
    return gsc.get_estimator("factors", rank=rank)


def panel(values):
    return gsc.Panel(values, "euclidean")


def model(rng, rank, size=()):
    """Two-way effects and factors, for 20 units in 24 periods."""
    effects = rng.normal(size=(20, 1, *size)) + rng.normal(size=(24, *size))
    return effects + np.tensordot(
        rng.normal(size=(20, rank)), rng.normal(size=(rank, 24, *size)), 1
    )


def codes(fit):
    return [one.code for one in fit.diagnostics]


@pytest.mark.parametrize(
    ("names", "published"), [([], 5.1304932), (["policy_mail_in", "policy_motor"], 4.8957798)]
)
def test_turnout(data, names, published):
    columns = {"source": data / "turnout.csv", "space": "euclidean", "unit": "abb", "time": "year"}
    turnout = gsc.read_panel(value="turnout", treatment="policy_edr", **columns)
    covariates = [gsc.read_panel(value=name, **columns) for name in names]
    study = gsc.fit_staggered(turnout, covariates=covariates, estimator=factors(2), draws=0)
    effects = [
        fit.observed[year] - fit.synthetic[year]
        for fit in study.fits.values()
        for year in turnout.times[turnout.times >= fit.start]
    ]
    assert np.mean(effects) == pytest.approx(published, abs=1e-6)


@pytest.mark.parametrize("size", [(), (3,)])
def test_an_exact_model_is_recovered_with_its_rank_and_slopes(size):
    rng = seeded(1)
    untreated, slopes = model(rng, 2, size), rng.normal(size=size)
    x = rng.normal(size=(20, 24)) + untreated.reshape(20, 24, -1)[..., 0]
    x[0, 18:] += 4
    untreated = untreated + np.multiply.outer(x, slopes)
    values = untreated.copy()
    values[0, 18:] += 7
    fit = gsc.fit(panel(values), 0, 18, covariates=panel(x), estimator="factors")
    assert fit.details["rank"] == 2 and fit.weights.empty
    assert fit.details["slopes"]["value"] == pytest.approx(slopes, abs=1e-7)
    assert np.array(list(fit.synthetic.values())) == pytest.approx(untreated[0], abs=1e-6)


def test_periods_of_anticipation_have_no_say():
    rng = seeded(5)
    y, x = model(rng, 2) + 0.1 * rng.normal(size=(20, 24)), rng.normal(size=(20, 24))
    moved = y.copy()
    moved[:, 16:18] += 9 * rng.normal(size=(20, 2))
    given = {"covariates": panel(x), "estimator": "factors", "anticipation": 2}
    found, wanted = (gsc.fit(panel(one), 0, 18, **given).distances for one in (moved, y))
    assert found[18:].to_numpy() == pytest.approx(wanted[18:])


def test_no_factors_is_difference_in_differences():
    y = seeded().normal(size=(6, 9))
    gap = y[0] - y[1:].mean(axis=0)
    fit = gsc.fit(panel(y), 0, 6, estimator=factors(0))
    assert y[0] - list(fit.synthetic.values()) == pytest.approx(gap - gap[:6].mean())


def test_the_held_out_error_is_that_of_leaving_each_period_out():
    rng, train = seeded(2), np.array([0, 1, 3, 4, 6, 7])
    y, x = rng.normal(size=(9, 10, 2)), rng.normal(size=(9, 10, 1))
    found = fit_model(y[1:], x[1:], np.arange(10), 2)
    errors = [
        y[0, out] - found.predict(y[0, train[train != out]], x[0], train[train != out])[0][out]
        for out in train
    ]
    wanted = np.mean(np.sum(np.square(errors), axis=1))
    assert found.held_out_error(y[0, train], x[0], train) == pytest.approx(wanted)


def test_a_covariate_that_jumps_at_the_start_is_no_effect(tmp_path, capsys):
    rng = seeded(3)
    price = rng.normal(size=(20, 24))
    price[0, 18:] += 3
    y = model(rng, 1) + 2 * price + 0.1 * rng.normal(size=price.shape)
    cells = pd.MultiIndex.from_product([range(20), range(2000, 2024)], names=["unit", "year"])
    pd.DataFrame({"y": y.ravel(), "price": price.ravel()}, cells).to_csv(tmp_path / "t.csv")
    flags = "--space euclidean --unit unit --time year --value y --treated 0 --start 2018 "
    flags += "--covariate price --estimator factors --estimator-option rank=1 --json"
    assert main(["fit", str(tmp_path / "t.csv"), *flags.split()]) == 0
    average = json.loads(capsys.readouterr().out)["inference"]["effects"]["average"]
    assert -0.3 < average["lower"] < 0 < average["upper"] < 0.3


def test_a_covariate_needs_every_period():
    y, x = seeded().normal(size=(2, 6, 9))
    with pytest.raises(gsc.DataError, match=r"after the start too\. That fails in 7, 8"):
        gsc.fit(panel(y), 0, 6, covariates=panel(x[:, :7]), estimator="factors")
    seen = np.ones(x.shape, dtype=bool)
    seen[0, 8] = False
    holed = gsc.Panel(x, "euclidean", observed=seen)
    with pytest.raises(gsc.DataError, match=r"missing in \(0, 8\)"):
        gsc.fit(panel(y), 0, 6, covariates=holed, estimator="factors")


def test_a_slope_that_the_donors_cannot_tell_is_reported():
    y, x = model(seeded(), 1), np.zeros((20, 24))
    x[0, 18:] = 1
    fit = gsc.fit(panel(y), 0, 18, covariates=panel(x + np.arange(24)), estimator="factors")
    assert "slope_unidentified" in codes(fit) and fit.distances.max() < 1e-9


def test_loadings_far_beyond_the_donors_are_reported():
    rng = seeded(4)
    loadings, factor = np.append(30, rng.normal(size=9)), rng.normal(size=12)
    fit = gsc.fit(panel(np.outer(loadings, factor)), 0, 9, estimator="factors")
    assert "loadings_extrapolate" in codes(fit)


@pytest.mark.parametrize(("units", "start"), [(2, 2), (2, 5), (3, 2), (8, 2), (8, 3)])
def test_small_studies_lower_the_rank_or_refuse_it(units, start):
    small = panel(seeded().normal(size=(units, 6)))
    assert gsc.fit(small, 0, start, estimator="factors").details["rank"] == 0
    with pytest.raises(gsc.DataError, match="cannot tell 3 factors apart"):
        gsc.fit(small, 0, start, estimator=factors(3))


def test_a_curved_space_is_refused():
    truth = gsc.simulate("sphere", donors=4, pre=5, post=1, rng=0)
    with pytest.raises(gsc.DataError, match="needs coordinates"):
        gsc.fit(truth.panel, truth.treated, truth.start, estimator="factors")


@pytest.mark.slow
def test_it_obeys_the_laws():
    assert "tag adjusts_for_covariates" in check_estimator("factors")


def test_a_covariate_may_lack_the_periods_that_the_treated_unit_lacks():
    outcome, covariate = seeded().normal(size=(2, 12, 16))
    observed, kept = np.ones((12, 16), dtype=bool), np.delete(np.arange(16), [4, 13])
    observed[0, [4, 13]] = False
    holed, cut = (
        gsc.fit(make(outcome), 0, 12, covariates=make(covariate), estimator=factors(1))
        for make in (
            lambda values: gsc.Panel(values, "euclidean", observed=observed),
            lambda values: gsc.Panel(values[:, kept], "euclidean", times=kept),
        )
    )
    pd.testing.assert_series_equal(holed.distances, cut.distances)
