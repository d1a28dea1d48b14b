import math

import numpy as np
import pytest

import gsc_core as gsc


@pytest.fixture(scope="session")
def fertility(data):
    columns = {"unit": "country", "time": "year", "index": "age", "value": "asfr"}
    return gsc.read_panel(data / "fertility.csv", "function", **columns)


@pytest.fixture(scope="session")
def germany(fertility):
    return gsc.fit(fertility, "East Germany", 1972)


@pytest.fixture(scope="session")
def prop99(data):
    return gsc.read_panel(
        data / "prop99.csv", "euclidean", unit="state", time="year", value="cigsale"
    )


@pytest.fixture(scope="session")
def kansas(data):
    columns = {"unit": "state", "time": "year_qtr", "value": "lngdpcapita"}
    return gsc.read_panel(data / "kansas.csv", "euclidean", **columns)


@pytest.fixture
def values():
    """Seven units, 24 periods, three coordinates."""
    rng = np.random.default_rng(5)
    return rng.normal(size=(7, 1, 3)) + 0.4 * rng.normal(size=(7, 24, 3))


@pytest.fixture
def small(values):
    return gsc.fit(gsc.Panel(values, "euclidean"), 0, 20)


class LogScale:
    @gsc.hookimpl
    def distance(self, a, b):
        return abs(math.log(a / b))

    @gsc.hookimpl
    def geodesic(self, a, b, t):
        return a ** (1 - t) * b**t


@pytest.fixture
def log_scale():
    return LogScale
