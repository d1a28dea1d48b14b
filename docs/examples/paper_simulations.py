"""Rerun the Monte Carlo studies of Kurisu, Zhou, Otsu and Müller, and print them beside theirs.

Needs the plugins network and spd. docs/simulations.md states the choices that the paper leaves
open.
"""

import argparse
from functools import partial

import numpy as np
import pandas as pd
from scipy.linalg import expm
from tqdm import tqdm

import gsc_core as gsc
from gsc_core.toolkit import Solution

NODES, DONORS = 10, 20
LENGTHS = (20, 100, 500)
INVERSE_VARIANCES = (20, 100, 500)
EFFECTS = (0, 0.25, 0.5, 0.75, 1)
QUANTITIES = ("prediction gap", "realized error", "weight error", "oracle gap")

# The paper's figures in thousandths: for each quantity, T0 down and σ across.
PUBLISHED = {
    "network": [
        [[161, 68, 30], [76, 31, 14], [34, 14, 6]],
        [[846, 374, 167], [844, 373, 167], [830, 367, 164]],
        [[253, 120, 53], [121, 55, 24], [54, 25, 11]],
        [[194, 63, 15], [193, 62, 14], [194, 62, 15]],
    ],
    "spd": [
        [[107, 48, 22], [50, 22, 10], [22, 10, 5]],
        [[861, 387, 174], [859, 386, 173], [859, 386, 173]],
        [[301, 174, 86], [140, 81, 39], [62, 36, 18]],
        [[315, 115, 29], [320, 118, 30], [316, 115, 29]],
    ],
}
PUBLISHED_POWER = {
    "network": {"pointwise": [62, 362, 1000, 1000, 1000], "global": [50, 858, 1000, 1000, 1000]},
    "spd": {"pointwise": [46, 726, 1000, 1000, 1000], "global": [56, 992, 1000, 1000, 1000]},
}


class Networks:
    name = "network"

    def draw(self, rng):
        """Latent Laplacians, as points and as coordinates."""
        side = np.arange(NODES) < NODES / 2
        present = rng.random((DONORS, NODES, NODES)) < np.where(side[:, None] == side, 0.75, 0.1)
        edges = np.triu(present * rng.uniform(0.5, 1.5, present.shape), 1)
        edges += edges.mT
        laplacians = edges.sum(axis=2)[..., None] * np.eye(NODES) - edges
        return laplacians, laplacians

    def moments(self, latent, sigma):
        """The factor on the mean, and each donor's total variance, under exp(σξ) on each edge."""
        width = np.sqrt(3) * sigma
        mean, square = np.sinh(width) / width, np.sinh(2 * width) / (2 * width)
        return mean, 4 * (square - mean**2) * np.sum(np.triu(latent, 1) ** 2, axis=(1, 2))

    def treat(self, size, laplacian):
        ends = np.eye(NODES)[0] - np.eye(NODES)[-1]
        return laplacian + size * np.outer(ends, ends) / 2


class Covariances:
    name = "spd"

    def draw(self, rng):
        entries = rng.uniform(-0.5, 0.5, (DONORS, NODES, NODES))
        logarithms = (entries + entries.mT) / 2
        return expm(logarithms), logarithms

    def moments(self, latent, sigma):
        return 1, np.full(DONORS, sigma**2 * NODES * (NODES + 1) / 2)

    def treat(self, size, matrix):
        """Adding a multiple of the identity to the logarithm scales the matrix."""
        return matrix * np.exp(size / np.sqrt(NODES))


class Fixed:
    """A solver that gives these weights, so as to get their synthetic control."""

    def __init__(self, weights):
        self.weights = weights

    @gsc.hookimpl
    def solve_weights(self, problem):
        return Solution(self.weights, gap=0.0)


def population_weights(design, latent, oracle, sigma):
    """The minimiser of the expected objective, m²|U₁ − Σ w_j U_j|² + Σ w_j² V_j."""
    mean, variances = design.moments(latent, sigma)
    means = mean * latent.reshape(DONORS, -1)
    donors = np.hstack([means, np.diag(np.sqrt(variances))])
    rows = np.vstack([np.append(oracle @ means, np.zeros(DONORS)), donors])
    panel = gsc.Panel(np.repeat(rows[:, None], 3, axis=1), "euclidean")
    return gsc.fit(panel, 0, 2).weights.to_numpy()


def estimation(design, pre, sigma, rng):
    points, latent = design.draw(rng)
    truth = gsc.simulate(design.name, donors=points, pre=pre, post=1, noise=sigma, rng=rng)
    population = population_weights(design, latent, truth.weights.to_numpy(), sigma)
    study = truth.panel, truth.treated, truth.start
    fit, ideal = gsc.fit(*study), gsc.fit(*study, solver=Fixed(population))
    return (
        fit.space.distance(fit.synthetic[truth.start], ideal.synthetic[truth.start]),
        fit.distances[truth.start],
        abs(fit.weights - population).sum(),
        abs(truth.weights - population).sum(),
    )


def rejections(design, size, rng):
    points, effect = design.draw(rng)[0], partial(design.treat, size)
    truth = gsc.simulate(design.name, donors=points, pre=500, post=5, effect=effect, rng=rng)
    fit = gsc.fit(truth.panel, truth.treated, truth.start)
    pointwise = gsc.conformal(fit, alpha=0.05).table["p_value"].iloc[0]
    return pointwise <= 0.05, gsc.global_test(fit, r=2).p_value <= 0.05


def cells():
    """Each experiment, with the labels and the published figure of each number that it gives."""
    for design in (Networks(), Covariances()):
        name = design.name
        for i, pre in enumerate(LENGTHS):
            for j, inverse in enumerate(INVERSE_VARIANCES):
                labels = [
                    ((quantity, name, f"T0 = {pre}"), f"σ² = 1/{inverse}", PUBLISHED[name][k][i][j])
                    for k, quantity in enumerate(QUANTITIES)
                ]
                yield partial(estimation, design, pre, inverse**-0.5), labels
        for i, size in enumerate(EFFECTS):
            labels = [
                (("rejection rate", name, test), f"a = {size}", figures[i])
                for test, figures in PUBLISHED_POWER[name].items()
            ]
            yield partial(rejections, design, size), labels


def study(replications=500, n_jobs=-1, seed=0):
    rng, rows = np.random.default_rng(seed), []
    for experiment, labels in tqdm(list(cells()), desc="designs", disable=None):
        runs = pd.DataFrame(gsc.replicate(experiment, replications, rng=rng, n_jobs=n_jobs))
        for (row, column, paper), (_, found) in zip(
            labels, runs.astype(float).items(), strict=True
        ):
            rows.append((*row, column, found.mean(), found.sem(), paper / 1000))
    return pd.DataFrame(rows, columns=["quantity", "space", "row", "column", "ours", "se", "paper"])


def markdown(results):
    """Our figures beside the paper's, in bold where they differ beyond chance."""
    # The paper's figure has a standard error like ours, and is rounded.
    differs = abs(results.ours - results.paper) > 3 * np.sqrt(2) * results.se + 0.0005
    ours, paper = (results[name].map("{:.3f}".format) for name in ("ours", "paper"))
    results = results.assign(cells=ours.where(~differs, "**" + ours + "**") + " | " + paper)
    for quantity, table in results.groupby("quantity", sort=False):
        columns = [name for one in table["column"].unique() for name in (one, "paper")]
        yield f"\n| {quantity} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}"
        for (space, row), part in table.groupby(["space", "row"], sort=False):
            yield f"| {space}, {row} | {' | '.join(part['cells'])} |"
        share = (table.se / table.ours).max()
        yield f"\nStandard errors reach {table.se.max():.4f}, and {share:.0%} of their figure."


def plot_power(results, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.2), layout="constrained")
    power = results[results["quantity"] == "rejection rate"].groupby("space")
    for ax, (space, table) in zip(figure.subplots(1, 2, sharey=True), power, strict=True):
        for (test, curve), color in zip(table.groupby("row"), ("#0072B2", "#D55E00"), strict=True):
            ax.plot(EFFECTS, curve["ours"], "o-", color=color, label=f"{test}, ours")
            ax.plot(EFFECTS, curve["paper"], "x--", color=color, label=f"{test}, paper")
        ax.axhline(0.05, color="0.5", linestyle=":")
        ax.set(title=space, xlabel="size of the effect", ylabel="rejection rate")
        ax.label_outer()
        ax.legend(frameon=False, loc="center right")
    figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=500)
    parser.add_argument("--n-jobs", type=int, default=-1)
    parser.add_argument("--plot", metavar="FILE", help="draw the power curves")
    args = parser.parse_args()
    results = study(args.replications, args.n_jobs)
    print(*markdown(results), sep="\n")
    if args.plot:
        plot_power(results, args.plot)
