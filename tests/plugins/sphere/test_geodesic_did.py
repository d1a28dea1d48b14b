"""The published distances of geodesic DiD, for the states that liberalised electricity."""

import pandas as pd
import pytest

import gsc_core as gsc


@pytest.mark.parametrize(
    ("before", "after", "published"), [(1995, 2020, 0.2154441), (1990, 1995, 0.0160604)]
)
def test_the_energy_mix(data, before, after, published):
    space, table = gsc.get_space("composition"), pd.read_csv(data / "gdid_energy.csv")
    groups = table.groupby(["liberalized", "year"])[["fossil", "nuclear", "renewable"]]
    means = {key: space.frechet_mean(states.to_numpy()) for key, states in groups}
    # Each group is one unit, with equal weights within it. DiD needs three periods to fit on.
    paths = [[means[group, before]] * 3 + [means[group, after]] for group in (1, 0)]
    fit = gsc.fit(gsc.Panel(paths, space), 0, 3, estimator="did")
    assert fit.distances[3] == pytest.approx(published, abs=5e-8)
