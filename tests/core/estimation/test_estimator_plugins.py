"""A third party's estimator works with every tool, and the kit catches a faulty one."""

import json

import numpy as np
import pytest

import gsc_core as gsc
from gsc_core import registry
from gsc_core.cli import main
from gsc_core.testing import check_estimator
from gsc_core.toolkit import Diagnostic, Estimate, Estimates


class TwoWay:
    """Has no donor weights."""

    def __init__(self, shift=0.0):
        self.shift = shift

    @gsc.hookimpl
    def estimate(self, study):
        control = study.donors.mean(axis=0)
        level = (study.treated - control[study.train]).mean(axis=0)
        return Estimate(control + level + self.shift, details={"shift": self.shift})

    @gsc.hookimpl
    def describe(self, details):
        return f"Two-way means, shifted by {details['shift']}."

    @gsc.hookimpl
    def diagnose(self, details):
        return [Diagnostic("shifted", dict(details), "Do not.", "It is shifted.")] * bool(
            self.shift
        )


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setattr(registry.ESTIMATORS, "_by_hand", {})
    gsc.register_estimator("two-way", TwoWay)


@pytest.fixture
def panel():
    return gsc.simulate("euclidean", donors=10, pre=12, post=3, effect=0.5, rng=0).panel


def test_its_counterfactual_is_the_closed_form(registered, panel):
    fit, values = gsc.fit(panel, "Unit 0", 13, estimator="two-way"), panel.values
    expected = (
        values[1:, 14].mean(axis=0) + values[0, :12].mean(axis=0) - values[1:, :12].mean((0, 1))
    )
    np.testing.assert_allclose(fit.synthetic[15], expected)
    assert "two-way" in gsc.list_estimators()


@pytest.mark.slow
def test_every_tool_works_without_weights_or_says_why(registered, panel, tmp_path):
    fit = gsc.fit(panel, "Unit 0", 13, estimator=gsc.get_estimator("two-way", shift=0.25))
    assert fit.weights.empty and fit.unique is None and fit.optimality_gap is None
    assert "weighted mean" not in fit.summary() and "shifted by 0.25" in fit.summary()
    assert "It is shifted. Do not." in fit.warnings
    assert fit.to_dict()["estimator_options"] == {"shift": 0.25}
    tools = [gsc.effects, gsc.effects_by_part, gsc.conformal, gsc.global_test, gsc.placebo_in_space]
    results = [tool(fit) for tool in [*tools, gsc.permutation_test, gsc.leave_one_out, gsc.audit]]
    results += [gsc.placebo_in_time(fit, 9), gsc.compare_metrics(fit, [{}])]
    results += [gsc.conformal(fit, method=method) for method in ("jackknife+", "placebo")]
    for result in results:
        assert "weighted mean" not in result.summary()
        json.dumps(result.to_dict(), allow_nan=False)
    assert not gsc.permutation_test(fit).exact
    assert len(gsc.leave_one_out(fit).table) == 10
    for needs_weights in (fit.effect_range, lambda: gsc.plot.weights(fit)):
        with pytest.raises(gsc.DataError, match="two-way"):
            needs_weights()
    assert "shifted by 0.25" in gsc.report(fit, tmp_path / "r.html", out=tmp_path).read_text(
        "utf-8"
    )


@pytest.mark.slow
def test_several_treated_units_without_weights(registered, panel, tmp_path):
    study = gsc.fit_staggered(panel, {"Unit 0": 13, "Unit 1": 11}, estimator="two-way", draws=5)
    average = gsc.effects(study).average
    assert average["lower"] < average["effect"] < average["upper"] < np.inf
    assert study.to_dict()["fits"]["Unit 1"]["weights"] == {}
    assert "weighted mean" not in gsc.report(study, tmp_path / "r.html", out=tmp_path).read_text(
        "utf-8"
    )


def test_the_audit_compares_every_installed_estimator(registered, panel):
    errors = gsc.audit(gsc.fit(panel, "Unit 0", 13)).estimators
    assert errors["plain"] == 1 and np.isfinite(errors[["two-way", "adaptive"]]).all()
    assert np.isfinite(
        gsc.audit(gsc.fit(panel, "Unit 0", 13, estimator=TwoWay)).estimators["TwoWay"]
    )


def test_the_command_passes_its_options(registered, panel, tmp_path, capsys):
    panel.to_frame().to_csv(table := tmp_path / "table.csv", index=False)
    flags = "--space euclidean --unit unit --time period --index component --value value --start 13"
    words = ["fit", str(table), *flags.split(), "--treated", "Unit 0", "--estimator", "two-way"]
    assert main([*words, "--estimator-option", "shift=2", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["details"] == {"shift": 2}
    assert main([*words, "--estimator-option", "shfit=2"]) == 2
    assert "Its options: shift" in capsys.readouterr().err


def test_what_it_would_ignore_is_refused(panel, log_scale):
    for setting in ({"covariates": [panel]}, {"penalty": 1}, {"solver": "active-set"}):
        with pytest.raises(gsc.DataError, match=r"The estimator TwoWay (takes|finds) no"):
            gsc.fit(panel, "Unit 0", 13, estimator=TwoWay(), **setting)
    with pytest.raises(gsc.DataError, match="needs coordinates"):
        gsc.fit(gsc.Panel(np.exp(panel.values[..., 0]), log_scale), 0, 12, estimator=TwoWay())


def estimator(work, hook="estimate", **tags):
    methods = {"estimate": lambda self, study: work(study)}
    methods["estimate_many"] = lambda self, batch: work(batch)
    return type("Faulty", (), {hook: gsc.hookimpl(methods[hook]), **tags})()


@pytest.mark.parametrize(
    ("work", "words"),
    [
        (lambda study: study.treated, "of the shape"),
        (lambda study: None, "every period"),
        (lambda study: study.donors[0] * np.nan, "NaN"),
        (lambda study: Estimate(study.donors[0], [1]), "each of the 10 donors"),
        (lambda study: Estimate(study.donors[0], np.ones(10)), "sum to one"),
        (lambda study: study.donors.fill(0), "read-only"),
        (lambda study: 1 / 0, "test_estimator_plugins.py, line"),
    ],
)
def test_a_bad_answer_is_refused(panel, work, words):
    with pytest.raises(gsc.PluginError, match=words):
        gsc.fit(panel, "Unit 0", 13, estimator=estimator(work))


def test_a_single_fits_batch_hides_the_treated_unit(panel):
    own = estimator(lambda batch: Estimates(batch.outcomes[batch.treated]), "estimate_many")
    fit = gsc.fit(panel, "Unit 0", 13, estimator=own)
    np.testing.assert_array_equal(fit.synthetic[15], fit.observed[12])


def mean(study):
    return study.donors.mean(axis=0)


def last_gap(study):
    return mean(study) + study.treated[-1] - mean(study)[study.train[-1]]


def everyone(batch):
    return Estimates(np.stack([batch.outcomes.mean(axis=0)] * len(batch)))


FAULTS = {
    "after the start": estimator(lambda study: study.batch._study.outcomes[0]),
    "refits equal single fits": estimator(everyone, "estimate_many"),
    "same answer twice": estimator(lambda study: mean(study) + np.random.default_rng().normal()),
    "donors' order": estimator(lambda study: study.donors[0]),
    "tag periods_alike": estimator(last_gap, periods_alike=True),
    "tag mean_of_donors": estimator(mean, mean_of_donors=True),
    "tag uses_covariates": estimator(mean, uses_covariates=True),
    "tag uses_solver": estimator(mean, uses_solver=True),
    "tag spaces: tangent vectors": estimator(mean, spaces="vectors"),
    "tag spaces: any": estimator(lambda s: s.operations.log(s.donors, s.donors)[0], spaces="any"),
}


@pytest.mark.parametrize("law", FAULTS)
def test_the_kit_names_the_law_that_is_broken(law):
    with pytest.raises(gsc.PluginError, match=f"{law}:"):
        check_estimator(FAULTS[law])


@pytest.mark.parametrize(
    "sound", [TwoWay, "plain", "did", "augmented", gsc.Augmented("forecast"), "adaptive"], ids=str
)
def test_sound_estimators_pass(sound):
    assert "refits equal single fits" in check_estimator(sound)
