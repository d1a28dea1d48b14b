"""gsc beside its peers and beside the least work that the job could take.

Each benchmark gives our seconds, the baseline's, and a comparison of the answers.
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from timing import DATA, clock, clock_fit, factor_model, fitting, peak, race

import gsc_core as gsc

FERTILITY = {"unit": "country", "time": "year", "index": "age", "value": "asfr"}
BENCHMARKS = []


def benchmark(work, baseline, target, name=None, limit=False):
    """`target` is the speed-up aimed at. Below 1, or with `limit`, it shows as a share of time."""

    def register(function):
        shown = work, baseline, target, limit or target < 1
        BENCHMARKS.append((name or function.__name__, function, *shown))
        return function

    return register


def objectives(fit, theirs):
    excess = theirs / fit.objective - 1
    if abs(excess) < 1e-12:
        return "the same Q, to 1e-12"
    return f"their Q is {'higher' if excess > 0 else 'lower'} by a share of {abs(excess):.0e}"


def training_data(fit):
    """The donors' and the treated unit's pre-treatment points."""
    panel = fit.panel
    before = panel.values[:, : panel.times.get_loc(fit.start)]
    return before[panel.units.get_indexer(fit.weights.index)], before[
        panel.units.get_loc(fit.treated)
    ]


def on_simplex(weights):
    weights = np.maximum(weights, 0)
    return weights / weights.sum()


def slsqp(objective, size):
    constraint = {"type": "eq", "fun": lambda weights: weights.sum() - 1}
    options = {"bounds": [(0, 1)] * size, "constraints": constraint, "options": {"maxiter": 1000}}
    return minimize(objective, np.full(size, 1 / size), method="SLSQP", tol=1e-10, **options).fun


@benchmark("Fertility fit", "cvxpy with OSQP", 1)
def fertility():
    import cvxpy as cp

    panel = gsc.read_panel(DATA / "fertility.csv", "function", **FERTILITY)
    fit = gsc.fit(panel, "East Germany", 1972)
    donors, treated = training_data(fit)
    roots = np.sqrt(np.r_[0.5, np.ones(treated.shape[1] - 2), 0.5] / len(treated))
    x, y = (donors * roots).reshape(len(donors), -1).T, (treated * roots).ravel()

    def solve():
        w = cp.Variable(len(donors), nonneg=True)
        cp.Problem(cp.Minimize(cp.sum_squares(x @ w - y)), [cp.sum(w) == 1]).solve(solver=cp.OSQP)
        return np.sum((x @ on_simplex(w.value) - y) ** 2)

    (ours, _), (theirs, value) = race(fitting(panel, "East Germany", 1972), (solve, tuple))
    return ours, theirs, objectives(fit, value)


@benchmark("Proposition 99 fit", "pysyncon, fixed predictor weights", 10)
def prop99():
    from pysyncon import Synth

    panel = gsc.read_panel(
        DATA / "prop99.csv", "euclidean", unit="state", time="year", value="cigsale"
    )
    ours, fit = clock_fit(panel, "California", 1989)
    donors, treated = training_data(fit)
    x, y = pd.DataFrame(donors.T, columns=fit.weights.index), pd.Series(treated, name="California")
    # pysyncon divides each predictor by its spread. These weights undo that, so Q is the same.
    variances = np.var([*donors, treated], axis=0, ddof=1)

    def solve():
        synth = Synth()
        synth.fit(X0=x, X1=y, Z0=x, Z1=y, custom_V=variances / variances.sum())
        return np.mean((on_simplex(synth.W) @ donors - treated) ** 2)

    theirs, value = clock(solve)
    return ours, theirs, objectives(fit, value)


def electricity_panel():
    columns = {"unit": "state", "time": "year", "value": ["gas", "fossil", "renewables"]}
    return gsc.read_panel(DATA / "electricity.csv", "composition", **columns)


def electricity():
    """Our time and fit, and Q from a mean that is batched over periods."""
    ours, fit = clock_fit(electricity_panel(), "PA", 2004)
    donors, treated = map(np.sqrt, training_data(fit))

    def objective(weights, _gradient=None):
        weights = on_simplex(weights)
        mean = np.tensordot(weights, donors, 1)
        for _ in range(100):
            mean /= np.linalg.norm(mean, axis=-1, keepdims=True)
            cosines = np.sum(donors * mean, axis=-1, keepdims=True).clip(-1, 1)
            step = np.tensordot(
                weights, (donors - cosines * mean) / np.sinc(np.arccos(cosines) / np.pi), 1
            )
            if abs(step).max() < 1e-12:
                break
            mean += step
        return np.mean((2 * np.arcsin(np.linalg.norm(mean - treated, axis=-1) / 2)) ** 2)

    return ours, fit, objective


@benchmark("Electricity mix, arc metric", "NLopt's COBYLA, stopped at 20,000 evaluations", 2000)
def cobyla():
    import nlopt

    ours, fit, objective = electricity()
    size = len(fit.weights)

    def solve():
        search = nlopt.opt(nlopt.LN_COBYLA, size)
        search.set_min_objective(objective)
        search.set_lower_bounds(np.zeros(size))
        search.set_upper_bounds(np.ones(size))
        search.add_equality_constraint(lambda weights, _: weights.sum() - 1, 1e-8)
        search.set_xtol_rel(1e-8)
        search.set_maxeval(20_000)
        return objective(search.optimize(np.full(size, 1 / size)))

    theirs, value = clock(solve)
    return ours, theirs, objectives(fit, value)


@benchmark("The same", "SLSQP on finite differences", 200)
def finite_differences():
    ours, fit, objective = electricity()
    theirs, value = clock(lambda: slsqp(objective, len(fit.weights)))
    return ours, theirs, objectives(fit, value)


@benchmark("Affine-invariant SPD, 20 × 20 × 10×10", "SLSQP over pyRiemann's mean", 100)
def affine_invariant():
    from pyriemann.utils.distance import distance_riemann
    from pyriemann.utils.mean import mean_riemann

    space = gsc.get_space("spd", metric="affine-invariant", labels=range(10))
    truth = gsc.simulate(space, donors=20, pre=20, post=1, rng=0)
    ours, fit = clock_fit(truth.panel, truth.treated, truth.start)
    donors, treated = training_data(fit)

    def objective(weights):
        means = [mean_riemann(donors[:, t], sample_weight=on_simplex(weights)) for t in range(20)]
        return np.mean(distance_riemann(np.array(means), treated) ** 2)

    theirs, value = clock(lambda: slsqp(objective, 20))
    return ours, theirs, objectives(fit, value)


@benchmark("BHV distance, 30 leaves", "geomstats", 20)
def bhv():
    from geomstats.geometry.stratified.bhv_space import Tree, TreeSpace
    from geomstats.geometry.stratified.trees import Split

    rng, space, metric = np.random.default_rng(0), gsc.get_space("tree"), TreeSpace(30).metric

    def draw():
        nodes = [f"t{leaf:02}:{rng.uniform(0.05, 1)}" for leaf in range(30)]
        while len(nodes) > 3:
            a, b = (nodes.pop(rng.integers(len(nodes))) for _ in range(2))
            nodes.append(f"({a},{b}):{rng.uniform(0.05, 1)}")
        return space.frechet_mean([f"({','.join(nodes)});"])

    def convert(tree):
        sides = [{tree.leaves.index(leaf) for leaf in side} for side in tree.splits()]
        splits = [Split(sorted(side), sorted(set(range(30)) - side)) for side in sides]
        return Tree(splits, list(tree.splits().values()))

    pairs = [(draw(), draw()) for _ in range(10)]
    converted = [(convert(a), convert(b)) for a, b in pairs]
    space.distance(*pairs[0])  # with numba, the first call compiles
    ours, lengths = clock(lambda: [space.distance(a, b) for a, b in pairs])
    theirs, expected = clock(lambda: [metric.dist(a, b) for a, b in converted])
    return (
        ours / 10,
        theirs / 10,
        f"distances agree to {abs(np.subtract(lengths, expected)).max():.0e}",
    )


@benchmark("1,000 donors × 50 periods × 100 coordinates", "one Gram product", 1 / 2)
def large_pool():
    panel = factor_model(np.random.default_rng(0), 1000, 50, 100)
    ours, fit = clock_fit(panel, 0, 49)
    rows = panel.values[1:].reshape(1000, -1)
    memory = peak(*fitting(panel, 0, 49)) / panel.values.nbytes
    note = (
        f"gap {fit.optimality_gap / fit.objective:.0e} of Q; extra memory {memory:.2f}× the panel"
    )
    return ours, clock(lambda: rows @ rows.T)[0], note


@benchmark("All placebos, 200 donors × 50 × 100", "200 separate fits", 5)
def placebos(size=100):
    panel = factor_model(np.random.default_rng(0), 200, 50, size)
    donors = range(1, 201)
    # A fit keeps its placebos, so each run gets a new one.
    ours, result = clock(gsc.placebo_in_space, lambda: (gsc.fit(panel, 0, 45),))
    theirs, paths = clock(
        lambda: [
            gsc.fit(panel, j, 45, donors=[k for k in donors if k != j]).distances for j in donors
        ]
    )
    error = abs(result.distances.to_numpy()[:, 1:].T / paths - 1).max()
    return ours, theirs, f"distances agree to {error:.0e}"


@benchmark("The same, with a scalar outcome", "200 separate fits", 5)
def scalar_placebos():
    return placebos(size=1)


@benchmark("income.parquet, file to fit", "pandas reading it and sorting each cell", 1 / 2)
def income():
    path = DATA / "income.parquet"

    def analyse():
        panel = gsc.read_panel(path, "distribution", unit="fips", time="year", value="income")
        return gsc.fit(panel, 2, 2003).distances

    def sort():
        return [
            np.sort(cell) for _, cell in pd.read_parquet(path).groupby(["fips", "year"])["income"]
        ]

    return *(seconds for seconds, _ in race((analyse, tuple), (sort, tuple))), ""


@benchmark(
    "`gsc fit` on fertility.csv, whole process", "importing pandas and scipy.optimize", 1 / 1.3
)
def command():
    flags = FERTILITY | {"space": "function", "treated": "East Germany", "start": 1972}
    ours = [Path(sys.executable).with_name("gsc"), "fit", DATA / "fertility.csv"]
    ours += [f"--{name}={value}" for name, value in flags.items()]
    theirs = [sys.executable, "-c", "import pandas, scipy.optimize"]

    def job(words):
        return lambda: subprocess.run(words, check=True, capture_output=True), tuple

    return *(seconds for seconds, _ in race(job(ours), job(theirs), budget=8)), ""
