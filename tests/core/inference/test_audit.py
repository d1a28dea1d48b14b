"""The audit, against the public methods run on each donor in turn."""

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc
from gsc_core.estimation.design import Design
from gsc_core.estimation.result import basis_of
from gsc_core.inference import audit


@pytest.fixture
def walks():
    return np.random.default_rng(1).normal(size=(12, 20)).cumsum(axis=1)


def fitted(values, unit=0, **options):
    return gsc.fit(gsc.Panel(values, "euclidean"), unit, 16, **options)


def test_rates_and_errors_are_those_of_each_donors_own_study(walks):
    fits = [fitted(walks[1:], unit) for unit in range(11)]
    p_values = {
        "split": [gsc.conformal(fit).table["p_value"] for fit in fits],
        "jackknife+": [gsc.conformal(fit, method="jackknife+").table["p_value"] for fit in fits],
        "permutation": [gsc.permutation_test(fit).p_value for fit in fits],
        "t-test": [gsc.effects(fit, method="t-test").average["p_value"] for fit in fits],
    }
    result = gsc.audit(fitted(walks), alpha=0.2)
    wanted = {name: np.mean(np.array(p) <= 0.2) for name, p in p_values.items()}
    assert dict(result.false_alarms.drop("student")) == pytest.approx(wanted | {"placebo": 2 / 11})

    def error(estimator):
        fits = (fitted(walks[1:], unit, estimator=estimator) for unit in range(11))
        return np.median([np.sqrt(np.mean(fit.distances.loc[16:] ** 2)) for fit in fits])

    errors = np.array([error(None), error(gsc.Augmented()), error(gsc.DiD())])
    np.testing.assert_allclose(result.estimators[["plain", "augmented", "did"]], errors / errors[0])
    assert "by construction" in " ".join(result.summary().split())


def test_it_never_looks_at_the_treated_unit_after_the_start(walks):
    other = walks.copy()
    other[0, 16:] = 1e12
    assert gsc.audit(fitted(other)).to_dict() == gsc.audit(fitted(walks)).to_dict()


@pytest.mark.slow
def test_the_detectable_effect_is_found_four_times_in_five():
    found = []
    for seed in range(60):
        values = np.random.default_rng(seed).normal(size=(21, 12)).cumsum(axis=1)
        panel = gsc.Panel(values, "euclidean")
        values[0, 8:] += (-1) ** seed * detectable(gsc.fit(panel, 0, 8))
        found.append(gsc.effects(gsc.fit(gsc.Panel(values, "euclidean"), 0, 8)).average.p_value)
    assert np.mean(np.array(found) <= 0.1) == pytest.approx(0.8, abs=3 * 0.4 / 60**0.5)


def detectable(fit):
    """The audit's figure, without the refits for its others."""
    own = basis_of(fit)
    return audit.detectable(Design.of(own), own.measure(), 0.1, 1)


def test_the_published_rates_for_proposition_99(prop99):
    rates = gsc.audit(gsc.fit(prop99, "California", 1989)).false_alarms
    assert rates["split"] == pytest.approx(0.39, abs=0.005)
    assert rates["t-test"] == 16 / 38


def test_what_cannot_be_found_is_explained(walks, log_scale):
    result = gsc.audit(gsc.fit(gsc.Panel(np.exp(walks[:4, :6]), log_scale), 0, 4))
    assert pd.isna(result.false_alarms.drop("student")).all() and result.detectable < np.inf
    assert result.estimators[["plain", "augmented", "did"]].isna().tolist() == [False, True, True]
    notes = " ".join(result.notes)
    assert all(name in notes for name in [*result.false_alarms.index[:-1], "augmented", "did"])
    assert "nan" not in result.summary()
    with pytest.raises(gsc.DataError, match="two or more donors"):
        gsc.audit(fitted(walks[:2]))
