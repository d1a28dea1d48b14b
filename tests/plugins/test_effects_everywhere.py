"""Signed effects, their bands and the audit, in every space and under every metric."""

import functools
import json

import numpy as np
import pytest
from helpers import seeded

import gsc_core as gsc
from gsc_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore:Under the power metric")

GRID, PRE, DONORS, ALPHA = np.linspace(0, 3, 7), 6, 5, 1 / 6
LEVELS = np.linspace(0.1, 0.9, 5)
FLOWS = np.array([[0.5, 1, 2], [3, 0, 1], [2, 1, 1]])
EDGES = np.array([[0, 1, 2], [1, 0, 1], [2, 1, 0]])
COVARIANCE = np.array([[2, 0.5], [0.5, 1]])
SAMPLE = seeded().normal(size=(9, 2))
METRICS = "log-euclidean frobenius power log-cholesky affine-invariant bures-wasserstein"


def on_the_sphere(x):
    return np.array([x, 1, 2]) / np.hypot(x, 5**0.5)


def rotation(x):
    return [[np.cos(1 / x), -np.sin(1 / x)], [np.sin(1 / x), np.cos(1 / x)]]


def joined(x):
    return {"y": x, "mix": [x, 1, 2]}


# Each space, and a point whose default measure rises with x.
CASES = [
    ("euclidean", {}, lambda x: x),
    ("euclidean", {"labels": ["y", "z"]}, lambda x: [x, -x]),
    ("function", {"grid": GRID}, lambda x: x * np.sin(GRID)),
    ("distribution", {}, lambda x: x * np.arange(1, 6)),
    ("distribution", {"form": "quantiles", "levels": LEVELS}, lambda x: x * LEVELS),
    ("distribution", {"form": "histogram"}, lambda x: [1, 1, x]),
    ("composition", {}, lambda x: [x, 1, 2]),
    ("composition", {"metric": "aitchison"}, lambda x: [x, 1, 2]),
    ("density", {"grid": GRID}, lambda x: x**GRID),
    ("density", {"grid": [GRID, GRID]}, lambda x: np.outer(x**GRID, 1 + GRID)),
    ("sphere", {}, on_the_sphere),
    ("network", {}, lambda x: x * EDGES),
    ("network", {"metric": "power"}, lambda x: x * EDGES),
    ("network", {"directed": True}, lambda x: x * FLOWS),
    *(("spd", {"metric": metric}, lambda x: x * COVARIANCE) for metric in METRICS.split()),
    ("spd", {"form": "samples"}, lambda x: x * SAMPLE),
    ("tree", {}, lambda x: f"((A:1,B:{x}):{x},C:1,D:2);"),
    ("product", {"factors": {"y": "euclidean", "mix": "composition"}}, joined),
    ("geomstats", {"manifold": "Hypersphere", "dim": 2}, on_the_sphere),
    ("pymanopt", {"manifold": "SpecialOrthogonalGroup", "n": 2}, rotation),
]
IDS = [
    " ".join([name, *(k + f"={v}" * np.isscalar(v) for k, v in o.items())]) for name, o, _ in CASES
]


def planted(space, point, effect):
    """Units that share a cycle, of which the first has its x moved by the effect."""
    levels = np.array([2, 1.8, 1.9, 2.05, 2.1, 2.2])[:, None]
    x = levels + 0.2 * np.sin(np.arange(PRE + 2)) + 0.02 * seeded().normal(size=(6, PRE + 2))
    x[0, PRE:] += effect
    return gsc.fit(gsc.Panel([[point(one) for one in row] for row in x], space), 0, PRE)


@functools.cache
def fit_of(case, sign):
    name, options, point = CASES[case]
    return planted(gsc.get_space(name, **options), point, 0.9 * sign)


every_case = pytest.mark.parametrize("case", range(len(CASES)), ids=IDS)


def test_no_space_is_left_out(capsys):
    main(["plugins"])
    installed = capsys.readouterr().out.split("Solvers:")[0].splitlines()[1:]
    assert {line.split()[0] for line in installed if "gsc-" in line} == {c[0] for c in CASES}


@every_case
@pytest.mark.parametrize("sign", [1, -1])
def test_a_planted_effect_is_found_with_its_sign(case, sign):
    fit = fit_of(case, sign)
    result = gsc.effects(fit, alpha=ALPHA)
    assert (result.method, result.measure) == ("placebo", fit.space.measures[0])
    assert (sign * result.table[["effect", "lower", "upper"]] > 0).all(axis=None)
    assert result.average["p_value"] == pytest.approx(1 / (DONORS + 1))
    json.dumps(result.to_dict(), allow_nan=False)


@every_case
def test_every_measure_and_part_has_a_band(case):
    fit = fit_of(case, 1)
    for name in fit.space.measures:
        assert np.isfinite(gsc.effects(fit, name, ALPHA).table).all(axis=None), name
    for together in (False, True):
        table = gsc.effects_by_part(fit, PRE, ALPHA, together).table
        np.testing.assert_allclose(table["effect"], fit.direction(PRE)["difference"], atol=1e-12)
        assert np.isfinite(table).all(axis=None)
        assert ((table["lower"] > 0) | (table["upper"] < 0)).any()


@every_case
def test_the_placebo_region_holds_the_synthetic_point_and_not_the_treated(case):
    fit = fit_of(case, 1)
    result = gsc.conformal(fit, alpha=ALPHA, method="placebo")
    region = result.region(PRE)
    assert "region_too_wide" not in [one.code for one in result.diagnostics]
    assert fit.synthetic[PRE] in region
    assert fit.observed[PRE] not in region


@pytest.mark.slow
@every_case
def test_the_audit_is_blind_to_the_effect(case):
    up, down = (gsc.audit(fit_of(case, sign), alpha=ALPHA) for sign in (1, -1))
    assert 0 < up.detectable < gsc.effects(fit_of(case, 1), alpha=ALPHA).average["effect"]
    assert up.detectable == pytest.approx(down.detectable)
    assert up.estimators["plain"] == 1
    np.testing.assert_allclose(up.false_alarms, down.false_alarms)
    assert "placebo" in up.summary()


class Opaque:
    """Numbers that are written as text, so that they have no parts."""

    @gsc.hookimpl
    def to_coordinates(self, point):
        return np.array([float(point)])

    @gsc.hookimpl
    def from_coordinates(self, coordinates):
        return str(coordinates[0])


def test_a_space_without_parts_falls_back_on_the_distance():
    fit = planted(Opaque(), lambda x: f"{x}", -0.9)
    distance, signed = gsc.effects(fit, alpha=ALPHA), gsc.effects(fit, float, ALPHA)
    assert fit.space.measures == [distance.measure] == ["distance"]
    assert signed.average["upper"] < 0 < distance.average["lower"]
    assert signed.average["effect"] == pytest.approx(-0.9, abs=0.05)
    assert fit.observed[PRE] not in gsc.conformal(fit, ALPHA, method="placebo").region(PRE)
    assert 0 < gsc.audit(fit, alpha=ALPHA).detectable < 0.9
    with pytest.raises(gsc.DataError, match=r"no describe hook.*function of a point"):
        gsc.effects_by_part(fit)


def test_an_edge_that_the_donors_lack_is_no_effect_unless_it_is_new():
    rng = seeded()
    flows = np.zeros((12, 10, 6, 6))
    flows[..., :3, :3] = 10 + rng.normal(size=(12, 10, 3, 3))
    for unit in range(12):  # each has a route of its own, in all periods
        flows[unit, :, 3 + unit % 3, unit // 3] = 5 + rng.normal(size=10)
    flows[0, 8:, 0, 5] = 20
    fit = gsc.fit(gsc.Panel(flows, gsc.get_space("network", directed=True)), 0, 8)
    table = gsc.effects_by_part(fit).table
    assert table.loc[(3, 0), "lower"] < 0 < 3 < table.loc[(3, 0), "effect"]
    assert 0 < table.loc[(0, 5), "lower"] < 20


@every_case
def test_missing_cells_change_an_effect_that_ends_little(case):
    (name, options, point), start, end = CASES[case], 5, 6
    space = gsc.get_space(name, **options)
    levels = np.array([2, 1.8, 1.9, 2.1, 2.2])[:, None]
    x = levels + 0.3 * np.sin(np.arange(8)) + 0.003 * seeded().normal(size=(5, 8))
    x[0, start : end + 1] += 0.9
    observed = np.ones(x.shape, dtype=bool)
    observed[[0, 1, 2, 3, 4], [1, 0, start, 7, 3]] = False
    points = [[point(one) for one in row] for row in x]
    with_gaps = [
        [one if seen else None for one, seen in zip(*rows, strict=True)]
        for rows in zip(points, observed, strict=True)
    ]
    whole, fit = (
        gsc.fit(panel, 0, start, end=end)
        for panel in (gsc.Panel(points, space), gsc.Panel(with_gaps, space, observed=observed))
    )
    assert len(fit.filled) == 4 and 1 not in fit.observed
    size, space = whole.distances[start], whole.space
    assert space.distance(fit.observed[start], whole.observed[start]) < 1e-6 * size
    # Trees cannot be moved by a gap, so a filled cell may be off by 0.3 and weigh a half.
    allowed = 0.3 / 2 / 0.9 if name == "tree" else 0.03
    for period in (start, end):
        assert space.distance(fit.synthetic[period], whole.synthetic[period]) < allowed * size
    result = gsc.effects(fit, "distance", alpha=0.25)
    assert result.table["lower"].min() > 0
    assert result.carryover.loc[7, "effect"] < allowed * size
