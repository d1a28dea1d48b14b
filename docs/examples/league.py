"""Every installed estimator on real panels of untreated units: errors, widths and false alarms.

    python docs/examples/league.py FOLDER

FOLDER has league.npz and league.csv, and electricity.csv and wiod_networks.csv. Each unit is taken
in turn as treated, with all the others as donors, at a start that is made up.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gsc_core as gsc

ALPHA = 0.1
ASKED = 6  # units of each panel that get intervals, each of which takes all the placebos


def league(folder):
    """The 38 panels of league.npz, as (name, panel, start)."""
    arrays = np.load(folder / "league.npz")
    for name, pre in pd.read_csv(folder / "league.csv", index_col="panel")["pre"].items():
        yield name, gsc.Panel(arrays[name], "euclidean"), int(pre)


def in_their_own_spaces(folder):
    columns = {"unit": "state", "time": "year", "value": ["gas", "fossil", "renewables"]}
    yield (
        "electricity",
        gsc.read_panel(folder / "electricity.csv", "composition", exclude="PA", **columns),
        2004,
    )
    columns = {"unit": "country", "time": "year", "index": ["source", "target"], "value": "flow"}
    flows = gsc.get_space("network", directed=True)
    yield "wiod_networks", gsc.read_panel(folder / "wiod_networks.csv", flows, **columns), 2007


def errors(panel, start, estimator):
    """Each unit's root mean squared distance from its synthetic control, from the start.

    A placebo is fitted on all donors but itself, so a spare unit is treated to make all donors.
    """
    spare = gsc.Panel([panel.values[0], *panel.values], panel.space, times=panel.times)
    placebos = gsc.placebo_in_space(gsc.fit(spare, 0, start, estimator=estimator))
    return placebos.table["post"].to_numpy()[1:]


def share_of(ours, plain):
    """The geometric mean of the ratios, with a floor that keeps tiny errors from deciding it.

    It is NaN if the plain fit's are all zero, as its widths are for a part that never varies.
    """
    if not plain.any():
        return np.nan
    floor = 0.01 * plain.mean()
    return float(np.exp(np.log((ours + floor) / (plain + floor)).mean()))


def intervals(panel, start, estimator):
    """For some units, the width of the average effect's interval, and whether it excludes zero."""
    units = panel.units[np.linspace(0, len(panel.units) - 1, ASKED).round().astype(int)]
    fits = (gsc.fit(panel, unit, start, estimator=estimator) for unit in units)
    found = pd.DataFrame([gsc.effects(fit, alpha=ALPHA).average for fit in fits])
    return (found["upper"] - found["lower"]).to_numpy(), (found["p_value"] <= ALPHA).mean()


def compare(panel, start, estimators):
    """A row for each estimator that suits the panel."""
    rows = {}
    for name in ["plain", *(one for one in estimators if one != "plain")]:
        try:
            rows[name] = errors(panel, start, name), *intervals(panel, start, name)
        except gsc.DataError as error:
            print(f"  {name} does not suit: {error}")
    plain_errors, plain_widths, _ = rows["plain"]
    shares = {
        name: [share_of(own, plain_errors), share_of(widths, plain_widths), false_alarms]
        for name, (own, widths, false_alarms) in rows.items()
    }
    return pd.DataFrame(shares, ["error", "width", "false alarms"]).T


def summary(tables, objects):
    """`objects` names the panels whose outcomes have several parts."""
    table = pd.concat(tables, names=["panel", "estimator"])
    error, width = table["error"].unstack(), table["width"].unstack()
    columns = {
        "error": np.exp(np.log(error).mean()),
        "error, objects": np.exp(np.log(error.loc[objects]).mean()),
        "worst panel": error.max(),
        "panels won": (error < 1 - 1e-9).sum(),
        "width": np.exp(np.log(width).mean()),
        "false alarms": table["false alarms"].unstack().mean(),
    }
    return pd.DataFrame(columns)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--estimators", nargs="+", default=gsc.list_estimators())
    args = parser.parse_args()
    warnings.simplefilter("ignore", gsc.GSCWarning)
    tables, objects = {}, []
    for name, panel, start in league(args.folder):
        tables[name] = compare(panel, start, args.estimators)
        objects += [name] * (panel.values.shape[2] > 1)
        print(name, tables[name]["error"].round(3).to_dict(), flush=True)
    print(summary(tables, objects).round(3).to_string())
    for name, panel, start in in_their_own_spaces(args.folder):
        table = compare(panel, start, args.estimators)  # of too few units for a rate of alarms
        print(f"\n{name}\n{table[['error', 'width']].round(3).to_string()}")


if __name__ == "__main__":
    main()
