"""A covariate that jumps for the treated unit after the start gets a warning."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_builtin.cli import main

UNITS, PERIODS, START = 16, 14, 10


def paths(rng, jump=0.0):
    """Random walks, of which the first jumps at the start."""
    values = rng.normal(size=(UNITS, PERIODS)).cumsum(axis=1)
    values[0, START:] += jump
    return values


def jumps(covariate, space="euclidean", **options):
    outcome = gsc.Panel(paths(seeded()), "euclidean")
    fit = gsc.fit(outcome, 0, START, covariates=gsc.Panel(covariate, space), eta="auto", **options)
    return fit, [one for one in fit.diagnostics if one.code == "covariate_jumps"]


@pytest.mark.parametrize("estimator", ["plain", "did"])
def test_a_jump_is_found_and_measured(estimator):
    values = paths(np.random.default_rng(1), jump=-15)
    fit, (found,) = jumps(values, estimator=estimator)
    moves = values[:, START:].mean(axis=1) - values[:, 6:START].mean(axis=1)
    assert found.values["change"] == pytest.approx(moves[0])
    assert found.values["synthetic_change"] == pytest.approx(fit.weights @ moves[1:])
    assert "estimator='factors'" in found.remedy


def test_a_covariate_that_moves_as_the_donors_do_is_seldom_flagged():
    rng = np.random.default_rng(2)
    shared = np.where(np.arange(PERIODS) >= START, 50, 0)
    assert sum(len(jumps(paths(rng) + shared)[1]) for _ in range(60)) <= 2


def test_a_switch_that_only_the_treated_unit_has():
    switch = np.zeros((UNITS, PERIODS))
    assert not jumps(switch + np.arange(UNITS)[:, None] / 3)[1]
    switch[0, START + 1 :] = 1
    assert jumps(switch + np.arange(UNITS)[:, None] / 3)[1][0].values["change"] == pytest.approx(
        0.75
    )


@pytest.mark.parametrize("metric", ["arc", "aitchison"])
def test_a_covariate_that_is_an_object(metric):
    shares, space = (
        seeded().uniform(9, 11, (UNITS, PERIODS, 3)),
        gsc.get_space("composition", metric=metric),
    )
    assert not jumps(shares, space)[1]
    shares[0, START:, 0] *= 2
    assert jumps(shares, space)[1]


def test_an_estimator_that_adjusts_is_exempt():
    @dataclass
    class Adjusting:
        adjusts_for_covariates = True

        @gsc.hookimpl
        def estimate(self, study):
            return study.mean(np.full(UNITS - 1, 1 / (UNITS - 1)))

    assert not jumps(paths(seeded(), jump=15), estimator=Adjusting())[1]


@pytest.mark.parametrize("later", [1.0, np.nan, "dropping"])
def test_the_command_looks_past_the_start_and_forgives_gaps_there(later, tmp_path, capsys):
    cells = pd.MultiIndex.from_product([range(UNITS), range(PERIODS)], names=["u", "t"])
    columns = {"y": paths(seeded()).ravel(), "x": paths(np.random.default_rng(1), 15).ravel()}
    table = pd.DataFrame(columns, cells)
    table.loc[(3, PERIODS - 1), "x"] = np.nan if later == "dropping" else later
    table.to_csv(tmp_path / "table.csv")
    words = f"fit {tmp_path / 'table.csv'} --space euclidean --unit u --time t --value y --json"
    words += f" --treated 0 --start {START} --covariate x --no-placebos"
    assert main([*words.split(), *["--incomplete", "drop"] * (later == "dropping")]) == 0
    printed = capsys.readouterr()
    record = json.loads(printed.out)
    assert len(record["weights"]) == UNITS - 1 and not printed.err
    assert "--estimator factors" in " ".join(record["warnings"])
