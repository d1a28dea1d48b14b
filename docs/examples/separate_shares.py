"""One fit for the whole composition, against a separate fit for each share.

Separate fits have different weights, so their shares need not sum to one. The paper shows this
on employment; here the data are simulated. Needs the plugin sphere.
"""

import pandas as pd

import gsc_core as gsc


def compare(panel, treated, start):
    """The synthetic shares by period: from the joint fit, and from separate ones."""
    table = gsc.fit(panel, treated, start).direction()
    joint = table.pivot(index=table.columns[0], columns=table.columns[1], values="synthetic")
    separate = {}
    for k, part in enumerate(table.iloc[:, 1].unique()):
        share = gsc.Panel(panel.values[..., k], "euclidean", panel.units, panel.times)
        separate[part] = pd.Series(dict(gsc.fit(share, treated, start).synthetic))
    return joint, pd.DataFrame(separate)


if __name__ == "__main__":
    sectors = gsc.get_space("composition", labels=["primary", "secondary", "tertiary"])
    truth = gsc.simulate(sectors, donors=20, pre=17, post=3, effect=0.1, noise=0.05, rng=0)
    results = compare(truth.panel, truth.treated, truth.start)
    for title, shares in zip(("One joint fit", "A fit for each share"), results, strict=True):
        after = shares.loc[truth.start :]
        print(title, after.assign(sum=after.sum(axis=1)).round(4), sep="\n", end="\n\n")
