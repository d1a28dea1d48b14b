import numpy as np
import pandas as pd
import pytest
from helpers import assert_matches

import gsc_core as gsc

RAW = {"unit": "Code", "time": "Year", "index": "Age", "value": "ASFR", "since": 1956}


def test_the_raw_fertility_download(data, expected):
    entry = expected["asfrRR"]
    panel = gsc.read_panel(data / "asfrRR.txt", "function", units=entry["units"], until=1975, **RAW)
    assert list(panel.space.plugin.grid) == list(range(12, 56))
    assert_matches(gsc.fit(panel, "DEUTE", 1972), entry)


def test_the_whole_download_is_unbalanced(data):
    with pytest.raises(gsc.DataError, match=r"unbalanced.*\(BLR, 1956\)"):
        gsc.read_panel(data / "asfrRR.txt", "function", until=1975, **RAW)


def test_float_ids_in_parquet(data):
    path = data / "income.parquet"
    panel = gsc.read_panel(path, "distribution", unit="fips", time="year", value="income")
    assert panel.units.dtype.kind == panel.times.dtype.kind == "i"
    cell = pd.read_parquet(path).query("fips == 2 and year == 2003").income
    np.testing.assert_array_equal(gsc.fit(panel, "2", "2003").observed[2003].values, np.sort(cell))
