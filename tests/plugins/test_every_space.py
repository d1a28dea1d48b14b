"""What must hold in each of the paper's spaces, under each of its metrics."""

import json
import pickle
import shlex

import numpy as np
import pytest
from helpers import panel_of_means, random_points, seeded
from matplotlib.figure import Figure

import gsc_core as gsc
from gsc_core.cli import main
from gsc_core.testing import check_space

pytestmark = pytest.mark.filterwarnings("ignore:Under the power metric")

METRICS = ["log-euclidean", "frobenius", "power", "log-cholesky"]
CURVED = [
    ("sphere", {}),
    ("composition", {}),
    ("composition", {"pseudocount": 0.01, "labels": list("abcdefg")}),
    ("density", {}),
    ("density", {"grid": [[0, 1, 3, 4], [0, 2, 3]]}),
    ("spd", {"metric": "affine-invariant"}),
    ("spd", {"metric": "bures-wasserstein", "shrinkage": 0.1}),
]
FLAT = [
    ("network", {}),
    ("network", {"directed": True}),
    ("network", {"metric": "power"}),
    ("spd", {"form": "samples"}),
    ("composition", {"metric": "aitchison", "pseudocount": 0.01}),
    *(("spd", {"metric": metric}) for metric in METRICS),
    ("spd", {"shrinkage": 0.1}),
    *(("distribution", {"form": form}) for form in ("samples", "quantiles", "histogram")),
]


def over(cases):
    spaces = [gsc.get_space(name, **options) for name, options in cases]
    return pytest.mark.parametrize("space", spaces, ids=repr)


@over(FLAT + CURVED)
def test_conformance(space):
    assert "tables read back" in check_space(space)


@over(FLAT + CURVED)
def test_an_exact_mean_gives_back_its_weights(space):
    weights = [0.5, 0, 0.3, 0.2, 0]
    fit = gsc.fit(panel_of_means(space, random_points(space, (5, 7), seeded()), weights), 0, 6)
    np.testing.assert_allclose(fit.weights, weights, atol=1e-7)
    assert fit.effect(6).length < 1e-7


@over(CURVED)
def test_gauss_newton_is_never_beaten(space):
    points = random_points(space, (5, 4), seeded(1))
    panel = gsc.Panel(points, space)
    fit, blind = (gsc.fit(panel, 0, 3, solver=name) for name in ("auto", "derivative-free"))
    scale = np.mean(
        [space.distance(points[0][t], row[t]) ** 2 for row in points[1:] for t in range(3)]
    )
    assert fit.to_dict()["solver"] == "gauss-newton"
    assert fit.objective <= blind.objective * (1 + 1e-12)
    assert fit.optimality_gap < 1e-8 * scale


@over(FLAT + CURVED)
@pytest.mark.parametrize("estimator", [None, gsc.Augmented(), gsc.DiD()], ids=repr)
def test_every_estimator_gives_valid_points_and_bears_inference(space, estimator):
    truth = gsc.simulate(space, donors=4, pre=8, post=2, effect=0.1, noise=0.02, rng=0)
    fit = gsc.fit(truth.panel, truth.treated, truth.start, estimator=estimator, penalty=0.01)
    fit = pickle.loads(pickle.dumps(fit))
    assert fit.space.distance(truth.counterfactual[9], fit.observed[9]) == pytest.approx(0.1)
    assert fit.effect(9).length == pytest.approx(fit.distances[9])
    result = gsc.conformal(fit, alpha=0.25)
    assert result.region(9).center in result.region(9)
    json.dumps([fit.to_dict(), gsc.placebo_in_space(fit).to_dict()], allow_nan=False)


@pytest.mark.slow
@over(FLAT[:6] + FLAT[-2:] + CURVED[:5])
def test_plots_draw(space):
    fit = gsc.fit(gsc.Panel(random_points(space, (3, 4), seeded()), space), 0, 2)
    assert gsc.plot.kinds(fit)
    for kind in gsc.plot.kinds(fit):
        ax = Figure().subplots()
        gsc.plot.outcomes(fit, kind=kind, ax=ax).draw_without_rendering()
        assert ax.has_data() or ax.child_axes


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("composition", "density", "distribution", "network", "spd", "sphere", "tree"),
        "network --option directed=True",
        "spd --option form=samples",
        "geomstats --option manifold=Hypersphere --option dim=2",
        "pymanopt --option manifold=SpecialOrthogonalGroup --option n=3",
    ],
)
def test_the_demo_writes_a_table_that_gives_the_same_fit(name, capsys, tmp_path):
    def run(words):
        assert main(words) == 0
        return capsys.readouterr().out

    words = ["demo", *name.split()]
    command = run([*words, "--csv", str(tmp_path / "demo.csv")]).splitlines()[-1]
    demo = json.loads(run([*words, "--json"]))
    again = json.loads(run([*shlex.split(command)[1:], "--json"]))
    assert again["distances"] == pytest.approx(demo["distances"])
    assert demo["distances"]["33"] == pytest.approx(demo["truth"]["effect"], rel=0.5)


def test_covariates_from_a_mix_of_spaces_share_the_true_weights():
    weights, rng = [0.6, 0.1, 0.3, 0], seeded()
    outcome = gsc.Panel(np.ones((5, 4)), "euclidean")
    spaces = {gsc.get_space("composition"): 3, gsc.get_space("spd"): 1}
    covariates = [
        panel_of_means(s, random_points(s, (4, n), rng), weights) for s, n in spaces.items()
    ]
    fit = gsc.fit(outcome, 0, 3, covariates=covariates, eta=[1, 2])
    np.testing.assert_allclose(fit.weights, weights, atol=1e-8)
