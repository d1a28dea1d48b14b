"""R passes every number as a float, so 2.0 must do wherever 2 does."""

import numpy as np
import pytest

import gsc_core as gsc
from gsc_builtin.cli.parser import load_command


def study(n):
    """Each count, seed, unit and period is of the type `n`."""
    truth = gsc.simulate("euclidean", donors=n(6), pre=n(10), post=n(2), rng=n(3))
    panel = gsc.Panel(truth.panel.values, "euclidean")
    solver = gsc.get_solver("gauss-newton", max_steps=n(9))
    fit = gsc.fit(panel, n(0), n(10), donors=[n(1), n(2), n(4)], anticipation=n(1), solver=solver)
    several = gsc.fit_staggered(panel, {n(0): n(10), n(1): n(8)}, draws=n(4), rng=n(2), n_jobs=n(1))
    return [
        repr(truth.start),
        fit.to_dict(),
        fit.effect(n(10)).length,
        gsc.conformal(fit, 0.3, train_end=n(4), n_jobs=n(1)).to_dict(),
        gsc.effects_by_part(fit, period=n(11), alpha=0.3, n_jobs=n(1)).to_dict(),
        gsc.placebo_in_time(fit, n(6)).to_dict(),
        gsc.leave_one_out(fit, n_jobs=n(1)).to_dict(),
        several.to_dict(),
        gsc.replicate(np.random.Generator.random, n(2), rng=n(5), n_jobs=n(2)),
        gsc.testing.check_space("euclidean", rng=n(1)),
    ]


def test_a_study_in_floats_is_the_same_study():
    assert repr(study(float)) == repr(study(int))


@pytest.mark.parametrize(
    ("space", "options"), [("distribution", {"cells": 8}), ("tree", {"leaves": 5})]
)
def test_options_of_spaces(space, options):
    floats = {name: float(value) for name, value in options.items()}
    tables = [
        gsc.simulate(gsc.get_space(space, **one), donors=2, pre=2, post=1, rng=0).panel.to_frame()
        for one in (options, floats)
    ]
    assert tables[0].equals(tables[1])


@pytest.mark.parametrize("name", ["pre", "rng"])
@pytest.mark.parametrize("value", [2.5, -2.0, np.nan, np.inf])
def test_other_floats_are_refused(name, value):
    with pytest.raises(gsc.DataError, match=f"{name} must be a whole number"):
        gsc.simulate("euclidean", **{name: value})


def test_flags():
    parser = load_command("simulate").parser
    args = parser.parse_args(["--pre", "12.0", "--n-jobs", "-1.0"])
    assert repr((args.pre, args.n_jobs)) == "(12, -1)"
    with pytest.raises(SystemExit):
        parser.parse_args(["--pre", "12.5"])
