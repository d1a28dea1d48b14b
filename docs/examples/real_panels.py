"""How the methods and the estimators fare on the untreated units of six real panels.

Each untreated unit is taken in turn as treated, with the others as its donors. Needs the plugins
distribution, spd and sphere, and the folder that holds the panels.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import gsc_core as gsc

ALPHA = 0.1
# The space and its options, the columns, and the treated unit with its start.
PANELS = {
    "fertility": (
        ("function", {}),
        {"unit": "country", "time": "year", "index": "age", "value": "asfr"},
        ("East Germany", 1972),
    ),
    "electricity": (
        ("composition", {}),
        {"unit": "state", "time": "year", "value": ["gas", "fossil", "renewables"]},
        ("PA", 2004),
    ),
    "age_at_death": (
        ("distribution", {"form": "quantiles"}),
        {"unit": "country", "time": "year", "index": "prob", "value": "age"},
        ("Russia", 1991),
    ),
    "service_trade": (
        ("spd", {"metric": "frobenius"}),
        {"unit": "country", "time": "quarter", "index": ["row", "col"], "value": "cov"},
        ("United Kingdom", "2016Q2"),
    ),
    "prop99": (
        ("euclidean", {}),
        {"unit": "state", "time": "year", "value": "cigsale"},
        ("California", 1989),
    ),
    "kansas": (
        ("euclidean", {}),
        {"unit": "state", "time": "year_qtr", "value": "lngdpcapita"},
        ("Kansas", 2012.25),
    ),
}


def study(folder, name):
    """The panel, its treated unit and the start."""
    (space, options), columns, design = PANELS[name]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gsc.GSCWarning)  # two of age_at_death's units are one
        path = Path(folder) / f"{name}.csv"
        return gsc.read_panel(path, gsc.get_space(space, **options), **columns), *design


def verdicts(fit):
    """By method: the share of alarms, and the interval's mean reach above its effect."""
    signed, t_test = (gsc.effects(fit, alpha=ALPHA, method=one) for one in ("placebo", "t-test"))
    tables = {
        "`effects`, by period": signed.table,
        "`effects`, average": signed.average.to_frame().T,
        "`conformal`, placebo": gsc.conformal(fit, ALPHA, method="placebo").table,
        "`effects`, t-test": t_test.average.to_frame().T,
        "`conformal`, split": gsc.conformal(fit, ALPHA).table,
        "`conformal`, jackknife+": gsc.conformal(fit, ALPHA, method="jackknife+").table,
    }
    rows = {
        method: [np.mean(table.p_value <= ALPHA), np.mean(table.upper - table.effect)]
        for method, table in tables.items()
    }
    rows["`permutation_test`"] = [float(gsc.permutation_test(fit).p_value <= ALPHA), np.nan]
    return pd.DataFrame(rows, ["alarms", "reach"]).T


def false_alarms(panel, treated, start):
    """By method: alarms overall and in the best- and worst-fitted thirds, and the median reach."""
    untreated = panel.units.drop(treated)
    fits = [gsc.fit(panel, unit, start, donors=untreated.drop(unit)) for unit in untreated]
    fits.sort(key=lambda fit: fit.objective)
    found, third = [verdicts(fit) for fit in fits], len(fits) // 3
    groups = {"all": found, "best third": found[:third], "worst third": found[-third:]}
    table = {
        name: sum(one["alarms"] for one in group) / len(group) for name, group in groups.items()
    }
    reach = pd.concat([one["reach"] for one in found], axis=1).median(axis=1)
    return pd.DataFrame(table | {"reach": reach})


def estimators(panel, treated, start):
    """The audit's figures, with `Augmented` under both ways to choose its ridge."""
    usual, forecast = (
        gsc.audit(gsc.fit(panel, treated, start, estimator=estimator)).estimators
        for estimator in (None, gsc.Augmented("forecast"))
    )
    return {
        "`Augmented()`": usual["augmented"],
        '`Augmented("forecast")`': forecast["augmented"],
        "`DiD()`": usual["did"],
    }


def _alarm_tables(tables):
    corners = {
        "all": "false alarms, %",
        "best third": "best-fitted third, %",
        "worst third": "worst-fitted third, %",
    }
    for group, corner in corners.items():
        rates = {name: (100 * one[group]).map("{:.0f}".format) for name, one in tables.items()}
        _markdown(rates, corner)
    widths = {name: one["reach"].dropna().map("{:.2g}".format) for name, one in tables.items()}
    _markdown(widths, "half-width")


def _markdown(columns, corner):
    print(f"| {corner} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    for label, cells in pd.DataFrame(columns).iterrows():
        print(f"| {label} | {' | '.join(cells)} |")
    print()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--only", choices=["alarms", "estimators"])
    args = parser.parse_args()
    studies = {name: study(args.folder, name) for name in PANELS}
    if args.only != "estimators":
        _alarm_tables({name: false_alarms(*one) for name, one in studies.items()})
    if args.only != "alarms":
        shares = {name: pd.Series(estimators(*one)) for name, one in studies.items()}
        _markdown({name: one.map("{:.2f}".format) for name, one in shares.items()}, "error")
