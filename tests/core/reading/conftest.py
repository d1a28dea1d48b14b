import itertools

import numpy as np
import pandas as pd
import pytest

import gsc_core as gsc


class Curves:
    """A small panel of curves, as a long table and as the array that it should give."""

    units = ("Côte d'Ivoire", "New Zealand", "Peru")
    years, ages = (2000, 2001, 2002), (15, 20, 27.5)
    values = (1000.25 + 37.5 * np.arange(27)).reshape(3, 3, 3)

    def __init__(self):
        rows = itertools.product(self.units, self.years, self.ages)
        self.frame = pd.DataFrame(rows, columns=["country", "year", "age"])
        self.frame["rate"] = self.values.ravel()

    def csv(self, **options):
        return self.frame.to_csv(index=False, lineterminator="\n", **options)

    def read(self, source, **options):
        roles = {"unit": "country", "time": "year", "index": "age", "value": "rate"}
        return gsc.read_panel(source, "function", **roles | options)

    def check(self, source, **options):
        panel = self.read(source, **options)
        assert tuple(panel.units) == self.units
        assert tuple(panel.times) == self.years
        assert tuple(panel.space.plugin.grid) == self.ages
        np.testing.assert_array_equal(panel.values, self.values)


@pytest.fixture
def curves():
    return Curves()


@pytest.fixture
def save(tmp_path):
    def write(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def scalars():
    """Reads the columns u, t and y."""

    def read(source, **options):
        roles = {"unit": "u", "time": "t", "value": "y"}
        return gsc.read_panel(source, "euclidean", **roles | options)

    return read
