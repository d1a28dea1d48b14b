"""The nested search of gsc-plugin-estimators against mlsynth's, if that is installed."""

from importlib.util import find_spec

import pandas as pd
from baselines import benchmark
from timing import DATA, race

import gsc_core as gsc

WINDOWS = dict.fromkeys(["lnincome", "retprice", "age15to24"], (1980, 1988))
WINDOWS |= {"beer": (1984, 1988)} | {f"sales{year}": (year, year) for year in (1975, 1980, 1988)}


def nested_search():
    """Our time is from panels that are already read, and theirs from a frame."""
    from mlsynth import VanillaSC

    frame = pd.read_csv(DATA / "prop99_predictors.csv")
    frame = frame.assign(**{name: frame.cigsale for name in WINDOWS if name not in frame})
    frame["treated"] = ((frame.state == "California") & (frame.year >= 1989)).astype(int)

    def read(name, **window):
        return gsc.read_panel(frame, "euclidean", unit="state", time="year", value=name, **window)

    def panels():
        means = [read(name, since=a, until=b, collapse="mean") for name, (a, b) in WINDOWS.items()]
        return read("cigsale"), means

    def ours(panel, predictors):
        fit = gsc.fit(panel, "California", 1989, covariates=predictors, estimator="predictors")
        return (fit.distances.loc[:1988] ** 2).mean()

    def theirs():
        settings = {"df": frame, "outcome": "cigsale", "treat": "treated", "unitid": "state"}
        settings |= {"time": "year", "covariates": list(WINDOWS), "covariate_windows": WINDOWS}
        settings |= {"backend": "mscmt", "inference": False, "display_graphs": False}
        return VanillaSC(settings).fit().fit_diagnostics.rmse_pre ** 2

    (own, error), (other, its_error) = race((ours, panels), (theirs, tuple), budget=4)
    return own, other, f"mean squared errors of {error:.7f} and {its_error:.7f}"


if find_spec("mlsynth"):
    benchmark("`predictors` on Proposition 99", "mlsynth's nested search", 10)(nested_search)
