"""Proposition 99 with all its placebos, beside other packages. Each starts from one frame."""

from importlib.util import find_spec

import pandas as pd
from baselines import benchmark
from timing import DATA, race

import gsc_core as gsc

START = 1989


def ours(frame):
    panel = gsc.read_panel(frame, "euclidean", unit="state", time="year", value="cigsale")
    fit = gsc.fit(panel, "California", START)
    gsc.placebo_in_space(fit)
    return fit.weights


def mlsynth(frame):
    from mlsynth import VanillaSC

    settings = {"df": frame, "outcome": "cigsale", "treat": "treated", "unitid": "state"}
    settings |= {"time": "year", "inference": True, "display_graphs": False}
    return VanillaSC(settings).fit().weights.donor_weights


def diff_diff(frame):
    """Equal weights on the outcome's own periods make its objective ours."""
    from diff_diff import SyntheticControl

    periods = frame["year"][frame["year"] < START].nunique()
    model = SyntheticControl(v_method="custom", custom_v=[1.0] * periods, standardize="none")
    found = model.fit(frame, "cigsale", "treated", "state", "year", pre_period_outcomes="all")
    found.in_space_placebo()
    return found.donor_weights


def beside(peer):
    def compare():
        frame = pd.read_csv(DATA / "prop99.csv")
        frame["treated"] = ((frame.state == "California") & (frame.year >= START)).astype(int)
        peer(frame)  # so that its imports are not timed
        (own, weights), (other, theirs) = race(*((one, lambda: [frame]) for one in (ours, peer)))
        error = weights.sub(pd.Series(theirs), fill_value=0).abs().max()
        return own, other, f"weights agree to {error:.0e}"

    return compare


for peer in (mlsynth, diff_diff):
    if find_spec(name := peer.__name__):
        work = "Proposition 99 from a frame, with placebos"
        benchmark(work, name.replace("_", "-"), 10, f"peer_{name}")(beside(peer))
