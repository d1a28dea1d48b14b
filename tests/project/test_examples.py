"""Small seeded versions of the studies in docs/examples."""

import importlib
import re

import numpy as np
import pytest
from helpers import ROOT

import gsc_core as gsc


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/examples")
    return importlib.import_module


@pytest.mark.slow
def test_the_papers_simulations(example, tmp_path):
    module, size = example("paper_simulations"), 8
    results = module.study(replications=size, n_jobs=1)
    rates = results["quantity"] == "rejection rate"
    # Pool cells, since each alone is too noisy at this size.
    ratios = (results.ours / results.paper)[~rates].groupby([results.quantity, results.space])
    assert ratios.mean().to_numpy() == pytest.approx(np.ones(8), abs=0.1)
    found = results[rates].groupby("column")[["ours", "paper"]].mean()
    error = np.sqrt(found.paper * (1 - found.paper) / (2 * size))
    assert (abs(found.ours - found.paper) <= 3 * error).all()
    shown = re.findall(r"(\d\.\d{3})\** \| (\d\.\d{3}) \|", "".join(module.markdown(results)))
    figures = results[["ours", "paper"]].map("{:.3f}".format).itertuples(index=False, name=None)
    assert len(shown) == 92
    assert sorted(shown) == sorted(figures)
    module.plot_power(results, tmp_path / "power.png")
    assert (tmp_path / "power.png").stat().st_size


@pytest.mark.slow
@pytest.mark.parametrize(("design", "replications"), [("curves", 150), ("compositions", 30)])
def test_error_rates_meet_their_guarantees(example, design, replications):
    module = example("error_rates")
    rates = module.error_rates(design, 16, replications)
    exact = ["split", "global, disjoint", "permutation"]
    # With 10 scores, 5 blocks and 18 shifts, these are the chances of the ranks that reject.
    assert (abs(rates["mean"][exact] - [2 / 11, 1 / 6, 3 / 18]) < 3 * rates["sem"][exact]).all()
    assert rates["mean"]["jackknife+"] < module.ALPHA + 3 * rates["sem"]["jackknife+"]


@pytest.mark.slow
def test_autocorrelation_breaks_the_guarantee(example):
    module = example("error_rates")
    mean, error = module.error_rates("autocorrelated", 16, 40).loc["split"]
    assert mean > module.ALPHA + 3 * error


@pytest.mark.parametrize("space", ["euclidean", "sphere"])
def test_both_estimators_beat_the_plain_one_beyond_the_hull(example, space):
    module = example("compare_estimators")
    errors = module.compare(space, module.PLACES[1], 5).loc["mean"]
    assert max(errors["Augmented"], errors["DiD"]) < errors["plain"] / 2


def test_separate_shares_need_not_sum_to_one(example):
    truth = gsc.simulate("composition", donors=20, pre=17, post=3, noise=0.05, rng=0)
    joint, separate = example("separate_shares").compare(truth.panel, truth.treated, truth.start)
    assert joint.sum(axis=1).to_numpy() == pytest.approx(1)
    assert abs(separate.sum(axis=1) - 1).max() > 1e-3


def test_only_the_donors_calibrate_a_real_panel(example, data):
    module = example("real_panels")
    rates = module.false_alarms(*module.study(data, "fertility"))["all"]
    assert rates.iloc[:3].between(0.05, 0.12).all()
    assert rates["`conformal`, split"] == pytest.approx(0.48, abs=0.01)


def test_the_forecast_ridge_beats_the_plain_fit_on_fertility(example, data):
    module = example("real_panels")
    assert module.estimators(*module.study(data, "fertility"))['`Augmented("forecast")`'] < 1


@pytest.mark.slow
def test_the_donors_keep_the_level_where_errors_persist(example):
    module, size = example("persistent_errors"), 60
    rates = module.rates("flat", "drawn at random", 0, size)
    limit = module.ALPHA + 2 * np.sqrt(module.ALPHA * (1 - module.ALPHA) / size)
    assert rates["effects, average"] < limit < rates["conformal, split"]
    assert module.rates("sphere", "inside the hull", 3 * module.EFFECT, 3)["effects, average"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("treated", [3, 12])
def test_the_pooled_interval_holds_under_persistent_errors(example, treated):
    module = example("pooled_error_rates")
    rates = module.error_rates(lambda rng: module.simulated(1.0, 1000, rng), treated, 50)
    assert rates["average"] <= module.ALPHA + 2 * np.sqrt(0.09 / 50)
    assert 0.6 < rates["reach"] / rates["needed"] < 1.6


def test_the_league_scores_estimators_as_a_loop_of_fits_does(example, data):
    module = example("league")
    _, panel, start = next(one for one in module.league(data) if one[0] == "transport_co2")
    fits = [gsc.fit(panel, unit, start, estimator="adaptive") for unit in panel.units]
    by_hand = [np.sqrt(np.mean(fit.distances.iloc[start:] ** 2)) for fit in fits]
    np.testing.assert_allclose(module.errors(panel, start, "adaptive"), by_hand, rtol=1e-7)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The component")  # some panels' parts differ much in size
def test_adaptive_beats_the_plain_fit_on_real_panels(example, data):
    module = example("league")
    shares = [
        module.share_of(*(module.errors(panel, start, name) for name in ("adaptive", "plain")))
        for _, panel, start in module.league(data)
    ]
    assert len(shares) == 38 and np.exp(np.log(shares).mean()) <= 0.83 and max(shares) <= 1.05
