import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import panel_of_means, seeded
from matplotlib.figure import Figure

import gsc_core as gsc


def test_known_weights_come_back_from_a_csv(space, newick, tmp_path):
    rng = seeded()
    truth = np.array([0.55, 0.2, 0.15, 0.1, 0, 0, 0, 0, 0, 0])
    donors = [[newick(rng, 10) for _ in range(11)] for _ in truth]
    panel_of_means(space, donors, truth).to_frame().to_csv(tmp_path / "trees.csv", index=False)
    panel = gsc.read_panel(
        tmp_path / "trees.csv", "tree", unit="unit", time="period", value="value"
    )
    fit = gsc.fit(panel, 0, 10)
    assert fit.to_dict()["solver"] == "gauss-newton"
    assert fit.weights.to_numpy() == pytest.approx(truth, abs=1e-7)
    assert gsc.conformal(fit, alpha=0.2).radius < 1e-7


@pytest.mark.parametrize("seed", range(3))
def test_inner_edges_alone_give_back_the_weights(shapes, seed):
    rng = seeded(seed)
    truth = rng.dirichlet(np.ones(6)) * [1, 1, 1, 1, 0, 0]
    donors = [[shapes.plugin.random_point(rng) for _ in range(7)] for _ in truth]
    fit = gsc.fit(panel_of_means(shapes, donors, truth), 0, 6)
    assert fit.weights.to_numpy() == pytest.approx(truth / truth.sum(), abs=1e-6)


def test_a_simulated_effect_is_found():
    truth = gsc.simulate("tree", donors=4, pre=18, post=1, effect=0.5, noise=0.05, rng=0)
    fit = pickle.loads(pickle.dumps(gsc.fit(truth.panel, truth.treated, truth.start)))
    assert fit.effect(19).length == pytest.approx(0.5, abs=0.05)
    result = gsc.conformal(fit)
    assert fit.observed[19] not in result.region(19)
    assert str(fit.synthetic[19]) in result.region(19)
    assert len(gsc.placebo_in_space(fit).table) == 5


def test_noise_has_its_scale_and_reaches_every_neighbour(space, shapes):
    rng = seeded()
    tree = space.plugin.random_point(rng)
    assert space.plugin.perturb(tree, 0, rng) == tree
    steps = [space.distance(tree, space.plugin.perturb(tree, 0.01, rng)) for _ in range(200)]
    assert np.mean(np.square(steps)) ** 0.5 == pytest.approx(0.01, rel=0.05)
    for text in ("((A,B):0.1,C,D);", "(A,B,C,D);"):
        tree = shapes.frechet_mean([text])
        reached = {side for _ in range(50) for side in shapes.plugin.perturb(tree, 1, rng).splits()}
        assert reached == {("A", "B"), ("A", "C"), ("A", "D")}


@pytest.fixture
def changed():
    before, after = "((A:1,B:1):2,(D:1,E:1):1,C:1);", "((A:1,C:1):3,(D:1,E:1):1.5,B:1);"
    return gsc.fit(gsc.Panel([[before, before, after], [before] * 3], "tree"), 0, 2)


def test_effects_name_the_splits(changed):
    table = changed.direction(2).set_index("split").query("difference != 0")
    assert table[["synthetic", "observed"]].T.to_dict("list") == {
        "{A, B}": [2, 0],
        "{A, C}": [0, 3],
        "{D, E}": [1, 1.5],
    }


def test_a_comma_in_a_name_does_not_look_like_a_pair(space):
    parts = space.plugin.describe(space.frechet_mean(["((A:1,B:1):2,'A, B':3,C:1,D:1);"]))
    assert (parts["{A, B}"], parts["{'A, B'}"]) == (2, 3)


def test_the_plot_marks_the_splits_that_differ(changed):
    ax = Figure().subplots()
    gsc.plot.outcomes(changed, ax=ax)
    marked = {}
    for half in ax.child_axes:
        (lines,), (label,) = half.get_legend_handles_labels()
        marked[label] = [end[0] - start[0] for start, end in lines.get_segments()]
        assert {text.get_text() for text in half.texts} >= set("ABCDE")
    assert marked == {"split that appears": [3], "split that vanishes": [2]}


@pytest.mark.parametrize("kind", ["trees", "paths"])
def test_star_trees_alone_can_be_fitted_and_shown(shapes, kind):
    fit = gsc.fit(gsc.Panel([["(A,B,C,D);"] * 3] * 3, shapes), 0, 2)
    assert fit.direction().empty
    assert "0.5" in fit.summary()
    gsc.plot.outcomes(fit, kind=kind, ax=Figure().subplots()).canvas.draw()


def test_a_table_names_the_cell_at_fault():
    rows = [(unit, year, "(A:1,B:1,C:1);") for unit in "xy" for year in (2000, 2001)]
    frame = pd.DataFrame([*rows[:3], ("y", 2001, "(A:1,B:1,c:1);")], columns=["u", "t", "tree"])
    with pytest.raises(gsc.DataError, match=r"\(y, 2001\).*lacks 'C' and has the extra 'c'"):
        gsc.read_panel(frame, "tree", unit="u", time="t", value="tree")
