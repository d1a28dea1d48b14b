"""The nested search, against published fits and a search by brute force."""

import numpy as np
import pandas as pd
import pytest
from helpers import random_points, seeded
from scipy.optimize import linprog, minimize_scalar

import gsc_core as gsc
from gsc_core.testing import check_estimator


def means(frame, unit, windows):
    columns = {"unit": unit, "time": "year", "collapse": "mean", "aggregates": "keep"}
    return [
        gsc.read_panel(frame, "euclidean", value=name, since=first, until=last, **columns)
        for name, first, last in windows
    ]


def error(fit):
    return float((fit.distances[fit.distances.index < fit.start] ** 2).mean())


def codes(fit):
    return [one.code for one in fit.diagnostics]


def numbers(values):
    return gsc.Panel(np.asarray(values, dtype=float).reshape(len(values), -1), "euclidean")


def nested(outcome, predictors, **options):
    start, estimator = len(outcome.times) - 1, gsc.get_estimator("predictors", **options)
    return gsc.fit(outcome, 0, start, covariates=predictors, estimator=estimator)


def test_proposition_99(data):
    frame = pd.read_csv(data / "prop99_predictors.csv")
    windows = [(name, 1980, 1988) for name in ("lnincome", "retprice", "age15to24")]
    windows += [("beer", 1984, 1988), *(("cigsale", year, year) for year in (1975, 1980, 1988))]
    panel = gsc.read_panel(frame, "euclidean", unit="state", time="year", value="cigsale")
    predictors = means(frame, "state", windows)
    fit = gsc.fit(panel, "California", 1989, covariates=predictors, estimator="predictors")
    assert error(fit) == pytest.approx(3.0767, abs=1e-4)
    published = {"Utah": 0.334, "Nevada": 0.234, "Montana": 0.199, "Colorado": 0.164}
    used = fit.weights[fit.weights > 0].to_dict()
    assert used == pytest.approx(published | {"Connecticut": 0.069}, abs=0.005)
    assert "predictor_weights_alike" in codes(fit)
    says = fit.details["predictor_weights"].values()
    assert min(says) >= 0.999e-8 * max(says)


def test_the_basque_study(data):
    frame = pd.read_csv(data / "basque.csv").query("regionname != 'Spain (Espana)'")
    windows = [(name, 1964, 1969) for name in frame if name.startswith(("school", "invest"))]
    windows += [(name, 1961, 1969) for name in frame if name.startswith("sec.")]
    windows += [("gdpcap", 1960, 1969), ("popdens", 1969, 1969)]
    # The sectors are known in odd years only.
    predictors = [
        means(frame.dropna(subset=window[0]), "regionname", [window])[0] for window in windows
    ]
    columns = {"unit": "regionname", "time": "year", "value": "gdpcap"}
    panel = gsc.read_panel(frame, "euclidean", since=1960, **columns)
    treated = "Basque Country (Pais Vasco)"
    fit = gsc.fit(panel, treated, 1970, covariates=predictors, estimator="predictors")
    assert error(fit) == pytest.approx(0.004286, abs=1e-6)
    assert fit.weights.nlargest(3).tolist() == pytest.approx([0.633, 0.219, 0.148], abs=1e-3)


@pytest.mark.parametrize("space", ["euclidean", "function", "sphere"])
def test_no_grid_of_predictor_weights_does_better(space):
    """The plain estimator solves the inner problem, when the outcome is the first predictor."""
    rng, space = seeded(1), gsc.get_space(space)
    outcome = gsc.Panel(random_points(space, (7, 5), rng), space)
    first, second = (gsc.Panel(random_points(space, (7, 1), rng), space) for _ in range(2))
    repeated = gsc.Panel(np.repeat(first.values, 3, axis=1), space)

    def loss(eta):
        weights = gsc.fit(repeated, 0, 2, covariates=second, eta=eta).weights.to_numpy()
        mixes = [space.frechet_mean(outcome.values[1:, t], weights) for t in range(4)]
        return np.mean(np.square(list(map(space.distance, mixes, outcome.values[0]))))

    near = min(np.logspace(-5, 5, 21), key=loss)
    best = minimize_scalar(loss, bounds=(near / 4, near * 4), options={"xatol": near * 1e-5}).fun
    assert 0.9999 * best <= error(nested(outcome, [first, second])) <= best * (1 + 1e-6)


@pytest.mark.parametrize("ties", [False, True])
def test_the_weights_match_the_predictors_under_their_reported_say(ties):
    rng = seeded(2)
    x = rng.integers(0, 3, (14, 5)).astype(float) if ties else rng.normal(size=(14, 5))
    x[0, 0] = 4
    fit = nested(numbers(rng.normal(size=(14, 9))), [numbers(column) for column in x.T])
    says = np.array(list(fit.details["predictor_weights"].values()))
    rows = (x[1:] - x[0]) / x.std(axis=0) * np.sqrt(says)
    slopes = rows @ (fit.weights.to_numpy() @ rows)
    assert fit.weights @ slopes - slopes.min() <= 1e-6 * (fit.weights @ slopes) + 1e-12


def test_where_the_predictors_can_be_matched_the_outcome_decides():
    rng = seeded(3)
    x, y = rng.normal(size=(12, 2)), rng.normal(size=(12, 2))
    x[0], y[0] = x[1:].mean(axis=0), 9
    fit = nested(numbers(y[:, [0, 0, 1]]), [numbers(column) for column in x.T])
    equal = {"A_eq": np.vstack([x[1:].T, np.ones(11)]), "b_eq": np.append(x[0], 1)}
    assert fit.weights.to_numpy() == pytest.approx(linprog(-y[1:, 0], **equal).x, abs=1e-7)
    assert "match every predictor exactly" in " ".join(fit.summary().split())


def test_it_warns_where_other_donors_fit_alike():
    outcome = numbers([[0, 0, 0], [1, 1, 5], [1, 1.001, -5]])
    fit = nested(outcome, [numbers([0, 1, 3]), numbers([0, 3, 1])])
    assert "donor_weights_alike" in codes(fit)
    assert "100% of the weight to other donors" in " ".join(fit.warnings)


def test_units_of_measure_eta_and_the_order_of_units_do_not_matter():
    rng = seeded(4)
    y, x = rng.normal(size=(12, 8)), rng.normal(size=(3, 12)) + 3 * np.eye(12)[0]
    fit = nested(numbers(y), list(map(numbers, x)))
    scaled = [
        numbers(column * size) for column, size in zip(x, [2.0**40, 1, 2.0**-30], strict=True)
    ]
    given = {"covariates": scaled, "eta": 4, "donors": range(11, 0, -1), "estimator": "predictors"}
    other = gsc.fit(numbers(y), 0, 7, **given)
    assert other.weights.sort_index().to_numpy() == pytest.approx(fit.weights, abs=1e-9)


def test_without_a_predictor_that_varies_it_is_the_plain_fit_and_says_so():
    outcome = numbers(seeded().normal(size=(6, 8)))
    fit = nested(outcome, [numbers(np.ones(6))])
    assert fit.weights.to_numpy() == pytest.approx(gsc.fit(outcome, 0, 7).weights)
    assert "no_predictors" in codes(fit)


@pytest.mark.slow
def test_trees_as_outcome_and_predictor():
    truth = gsc.simulate("tree", donors=3, pre=2, post=1, weights=[0.6, 0.4, 0], noise=0, rng=0)
    predictors = [truth.panel, gsc.Panel([[5], [1], [2], [4]], "euclidean", truth.panel.units)]
    fit = gsc.fit(
        truth.panel, truth.treated, truth.start, covariates=predictors, estimator="predictors"
    )
    assert fit.weights.tolist() == pytest.approx([0.6, 0.4, 0], abs=1e-3)


@pytest.mark.parametrize("rounds", [0, 1.5, "many", True])
def test_rounds_are_a_count(rounds):
    with pytest.raises(gsc.DataError, match="rounds must be a whole number"):
        gsc.get_estimator("predictors", rounds=rounds)


@pytest.mark.slow
def test_it_obeys_the_laws():
    assert "tag spaces: any" in check_estimator("predictors")
