"""Products of spaces, against covariates, separate fits and the laws of a space."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import seeded
from matplotlib import pyplot as plt

import gsc_core as gsc
from gsc_core.testing import check_space
from gsc_plugin_product import join, split

START = 6
SPACES = {
    "aitchison": gsc.get_space("composition", metric="aitchison"),
    "affine": gsc.get_space("spd", metric="affine-invariant"),
}


def simulated(space, seed=0, donors=5):
    return gsc.simulate(SPACES.get(space, space), donors=donors, pre=START, post=2, rng=seed).panel


def fitted(panel, **options):
    return gsc.fit(panel, panel.units[0], panel.times[START], **options)


def numbers(values, **labels):
    return gsc.Panel(values, "euclidean", **labels)


class Ratios:
    """A space with a distance and geodesics, and no more."""

    @gsc.hookimpl
    def distance(self, a, b):
        return abs(np.log(a / b))

    @gsc.hookimpl
    def geodesic(self, a, b, t):
        return a ** (1 - t) * b**t


@pytest.mark.parametrize(
    ("first", "second", "solver"),
    [
        ("euclidean", "function", "active-set"),
        ("aitchison", "distribution", "active-set"),
        ("network", "spd", "active-set"),
        ("composition", "euclidean", "gauss-newton"),
        ("sphere", "affine", "gauss-newton"),
        pytest.param("tree", "composition", "gauss-newton", marks=pytest.mark.slow),
    ],
)
def test_scales_by_hand_give_the_weights_of_covariates(first, second, solver):
    a, b = simulated(first), simulated(second, 1)
    fit, wanted = fitted(join({"a": a, "b": b}, [1, 0.3])), fitted(a, covariates=b, eta=0.3)
    assert fit.weights.to_numpy() == pytest.approx(wanted.weights, abs=1e-6)
    assert fit.objective == pytest.approx(wanted.objective, rel=1e-7)
    assert fit.to_dict()["solver"] == solver
    period = a.times[-1]
    own = split(fit.space, fit.synthetic[period])["a"]
    assert a.space.distance(own, wanted.synthetic[period]) < 1e-5 * wanted.distances[period]


@pytest.mark.parametrize(
    ("factors", "law"),
    [
        ("euclidean,function", "coordinates agree with the main hooks"),
        ("distribution,network", "coordinates agree with the main hooks"),
        ("composition,euclidean", "batched weights equal single"),
        ([SPACES["affine"], "sphere", "sphere"], "transport is parallel"),
        pytest.param("tree,euclidean", "linearize agrees with differences", marks=pytest.mark.slow),
    ],
)
def test_it_obeys_the_laws(factors, law):
    size = len(factors.split(",") if isinstance(factors, str) else factors)
    assert law in check_space(gsc.get_space("product", factors=factors, scales=[4, 0.3, 1][:size]))


def test_a_factor_with_only_geodesics():
    logs = seeded().normal(size=(2, 3, 8))
    found = join({"a": gsc.Panel(np.exp(logs[0]), Ratios), "b": numbers(logs[1])})
    wanted = join({"a": numbers(logs[0]), "b": numbers(logs[1])})
    assert fitted(found).weights.to_numpy() == pytest.approx(fitted(wanted).weights, abs=1e-4)


def test_automatic_scales_come_from_the_donors_before_the_start():
    values = seeded().normal(size=(2, 7, 8))
    values[:, 0] *= 50
    values[:, :, START:] *= 50
    values[:, 6] *= 50
    both = join({"a": numbers(values[0]), "b": numbers(1e6 * values[1])})
    fit = fitted(both, donors=[1, 2, 3, 4, 5])
    a, b = values[:, 1:6, :START].var(axis=1).mean(axis=1)
    assert fit.space.options["scales"] == pytest.approx(
        {"a": 1 / a, "b": 1e-12 / b}, rel=1e-9, abs=0
    )
    wanted = fitted(
        numbers(values[0]), covariates=numbers(values[1]), eta="auto", donors=range(1, 6)
    )
    assert fit.weights.to_numpy() == pytest.approx(wanted.weights, abs=1e-9)


def test_scales_can_be_compared():
    a, b = simulated("euclidean"), simulated("function", 1)
    found = gsc.compare_metrics(fitted(join({"a": a, "b": b}, 1)), [{"scales": "auto"}])
    wanted = fitted(join({"a": a, "b": b})).weights
    assert found.weights["scales=auto"].to_numpy() == pytest.approx(wanted)


@pytest.mark.parametrize("first", ["euclidean", "composition"])
@pytest.mark.parametrize("second", ["function", "sphere"])
def test_a_scale_of_0_applies_the_weights_of_the_other(first, second):
    a, b = simulated(first), simulated(second, 1)
    fit, alone = fitted(join({"a": a, "b": b}, [1, 0])), fitted(a)
    assert fit.weights.to_numpy() == pytest.approx(alone.weights, abs=1e-7)
    assert fit.distances.to_numpy() == pytest.approx(alone.distances, rel=1e-6)
    found = split(fit.space, fit.synthetic[a.times[-1]])["b"]
    assert found == pytest.approx(b.space.frechet_mean(b.values[1:, -1], fit.weights.to_numpy()))


@pytest.mark.parametrize("estimator", gsc.list_estimators())
def test_a_copy_with_a_scale_of_0_has_the_same_effects(estimator):
    values = seeded().normal(size=(12, 8)).cumsum(axis=1)
    both = join({"a": numbers(values), "b": numbers(1e9 * values)}, {"b": 0})
    fit = fitted(both, estimator=estimator)
    a, b = (gsc.effects(fit, name).table[["effect", "lower", "upper"]] for name in "ab")
    assert b.to_numpy() == pytest.approx(1e9 * a.to_numpy(), rel=1e-6)


@pytest.mark.parametrize("space", ["function", "distribution", "composition", "network"])
def test_a_factor_keeps_its_measures(space):
    own = simulated(space)
    fit, alone = fitted(join({"own": own, "b": simulated("euclidean")}, [1, 0])), fitted(own)
    names = {"own": None} | {f"own:{name}": name for name in own.space.measures[:2]}
    names |= {"own:p37": "p37"} if space == "distribution" else {}
    for name, usual in names.items():
        wanted = gsc.effects(alone, usual, alpha=0.2).table.to_numpy()
        assert gsc.effects(fit, name, alpha=0.2).table.to_numpy() == pytest.approx(wanted, abs=1e-6)
    with pytest.raises(gsc.DataError, match="no measure 'own:nothing'"):
        gsc.effects(fit, "own:nothing")


@pytest.mark.slow
@pytest.mark.parametrize("space", ["function", "distribution", "composition", "network", "tree"])
def test_a_factor_keeps_its_plots(space):
    own = simulated(space, donors=3)
    both = join({"own": own, "b": simulated("euclidean", donors=3)}, [1, 0])
    fit, alone = fitted(both), fitted(own)
    assert gsc.plot.kinds(fit) == [*(f"own:{kind}" for kind in gsc.plot.kinds(alone)), "b:paths"]
    for kind in gsc.plot.kinds(alone):
        pair = gsc.plot.outcomes(fit, kind=f"own:{kind}"), gsc.plot.outcomes(alone, kind=kind)
        found, wanted = ([line.get_xydata() for line in one.axes[0].lines] for one in pair)
        for line, other in zip(found, wanted, strict=True):
            assert line == pytest.approx(other, abs=1e-4, nan_ok=True)
    plt.close("all")


def test_points_may_be_dicts_and_survive_pickling():
    shares = gsc.Panel([[[1, 0]], [[0, 1]]], "composition")
    both = pickle.loads(pickle.dumps(join({"mix": shares, "size": numbers([[1], [4]])}, [4, 1])))
    wanted = np.hypot(np.pi, 3)
    assert both.space.distance(both.values[0, 0], both.values[1, 0]) == pytest.approx(wanted)
    assert both.space.distance(both.values[0, 0], {"mix": [0, 7], "size": 4}) == pytest.approx(
        wanted
    )
    with pytest.raises(gsc.DataError, match="a dict with the keys mix, size"):
        both.space.distance(both.values[0, 0], {"mix": [0, 7]})


def test_panels_are_matched_by_labels_and_gaps_are_shared():
    a = numbers([[1, 2], [3, 4]], units=["x", "y"], observed=[[True, False], [True, True]])
    both = join({"a": a, "b": numbers([[7, 8], [5, 6]], units=["y", "x"])})
    assert both.values[:, 0].tolist() == [[1, 5], [3, 7]]
    assert both.observed.tolist() == a.observed.tolist()


A, B = numbers([[1, 2, 3], [2, 5, 4], [4, 1, 7]]), numbers([[1, 2, 3], [2, 5, 4]])


@pytest.mark.parametrize(
    ("panels", "scales", "words"),
    [
        ([A, A], 1, "by name"),
        ({"a": A, "b": B}, 1, "b lacks the units 2, which a has"),
        ({"a": B, "b": A}, 1, "a lacks the units 2, which b has"),
        ({"a": A, "b": numbers(A.values[:, :2])}, 1, "b lacks the periods 2"),
        ({"a:b": A}, 1, "cannot be named"),
        ({"a": A, "b": A}, [1], "one for each of the 2"),
        ({"a": A, "b": A}, {"c": 1}, "Unknown outcome 'c'"),
        ({"a": A, "b": A}, [1, -1], "scale of b must be a finite number"),
        ({"a": A, "b": A}, "equal", "a number or 'auto'"),
        ({"a": A, "b": A}, 0, "Every scale is 0"),
        ({"a": A, "b": numbers(np.full((3, 3), 0.1))}, "auto", "do not differ in b"),
    ],
)
def test_bad_input(panels, scales, words):
    with pytest.raises(gsc.DataError, match=words):
        gsc.fit(join(panels, scales), 0, 2)


def test_a_point_that_is_no_dict_is_told_its_keys():
    space = gsc.get_space("product", factors={"y": "euclidean", "mix": "composition"})
    with pytest.raises(gsc.DataError, match="a dict with the keys y, mix"):
        space.distance((1, [1, 2]), (2, [2, 1]))


@pytest.mark.parametrize("other", ["euclidean", "tree"])
def test_an_outcome_keeps_its_logarithms_and_its_cell_sizes(other):
    first, rng = simulated(other), seeded()
    treated, start = first.units[0], first.times[START]
    rows = [
        (unit, time, wage)
        for unit in first.units[::-1]
        for time in first.times
        for wage in rng.lognormal(3, 0.5, 10 if (unit, time) == (treated, start) else 50)
    ]
    columns = {"unit": "unit", "time": "time", "value": "wage"}
    wages = gsc.read_panel(
        pd.DataFrame(rows, columns=[*columns.values()]), "distribution", transform="log", **columns
    )
    joint = fitted(join({"first": first, "wage": wages}, {"first": 0, "wage": 1}))
    alone = gsc.fit(wages, treated, start)
    for measure in ("mean", "p37", "sd"):
        ours, wanted = gsc.effects(joint, f"wage:{measure}"), gsc.effects(alone, measure)
        assert ours.logged == wanted.logged == (measure != "sd")
        assert ours.average["percent"] == pytest.approx(wanted.average["percent"], rel=1e-4)
    nested = fitted(join({"both": joint.panel, "more": first}, {"both": 1, "more": 0}))
    assert gsc.effects(nested, "both:wage").logged
    assert "measure_of_logarithms" in [
        one.code for one in gsc.effects(nested, "both:wage:gini").diagnostics
    ]
    assert any(one.startswith("both:wage: Unit 0 has few") for one in nested.warnings)
    found, own = ({one.code: one.values for one in fit.diagnostics} for fit in (joint, alone))
    for code in ("small_cells", "cell_sizes_change"):
        assert found[code] == own[code] | {"outcome": "wage"}
    assert any(one.startswith("wage: Unit 0 has few records") for one in joint.warnings)


def test_each_outcome_s_effect_is_shown_on_its_own_scale():
    noise = seeded().normal(size=(2, 12, 8))
    noise[:, 0, START:] += 20
    panel = join({"output": numbers(5e4 + 1000 * noise[0]), "rate": numbers(noise[1] / 100)})
    result = gsc.effects_by_part(fitted(panel))
    (row,) = (line.split() for line in result.summary().splitlines() if line.startswith("  rate"))
    assert [*map(float, row[1:6])] == pytest.approx(
        result.table.loc["rate"].iloc[:5].tolist(), abs=5e-4
    )
    dots = gsc.plot.effects_by_part(result).axes[0].lines[-1].get_xdata()
    table = result.table
    np.testing.assert_allclose(dots, table["effect"] / (table["upper"] - table["effect"]))
