"""A treated unit that lies beyond all its donors."""

import numpy as np
import pytest

import gsc_core as gsc


def said(values, space="euclidean", **options):
    fit = gsc.fit(gsc.Panel(values, space), 0, 12, **options)
    return " ".join(one for one in fit.warnings if "beyond every donor" in one)


def levels(own, *shape):
    noise = np.random.default_rng(0).normal(size=(8, 16, *shape)) / 10
    return noise + np.array([own, *range(7)]).reshape(8, 1, *[1] * len(shape))


@pytest.mark.parametrize(("level", "side"), [(8, "above"), (-2, "below")])
def test_the_side_and_the_remedies_are_named(level, side):
    warning = said(levels(level))
    assert f"{side} all of theirs in 12 of the 12 periods" in warning
    assert all(name in warning for name in ("'did'", "'augmented'", "audit"))


def test_one_within_the_donors_is_left_alone():
    values = levels(5.5)
    values[0, :2] += 9
    values[0, 12:] += 9
    assert not said(values)


@pytest.mark.parametrize("estimator", [gsc.DiD(), gsc.Augmented()])
def test_an_estimator_that_reaches_it_says_nothing(estimator):
    assert not said(levels(8), estimator=estimator)


def test_in_a_direction_that_no_measure_shows():
    values = levels(3, 3)
    values[0] += [0, 30, -30]
    assert "farther from their centre" in said(values)


def test_in_a_curved_space(log_scale):
    assert said(np.exp(levels(8))[[0, 1, 4, 7]], log_scale)
    assert not said(np.exp(levels(4))[[0, 1, 4, 7]], log_scale)
