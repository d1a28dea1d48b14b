"""Lognormal distributions, as (median, sigma), under the Wasserstein distance of their logs."""

import numpy as np
import pandas as pd

import gsc_core as gsc

PARTS = pd.Index(["median", "sigma"], name="parameter")


class Lognormal:
    point_ndim = 1

    @gsc.hookimpl
    def to_coordinates(self, point):
        return np.array([np.log(point[0]), point[1]])

    @gsc.hookimpl
    def from_coordinates(self, coordinates):
        return np.array([np.exp(coordinates[0]), coordinates[1]])

    @gsc.hookimpl
    def check_point(self, point):
        if len(point) != 2 or point[0] <= 0 or point[1] < 0:
            raise gsc.DataError(f"Give a positive median and a sigma of 0 or more, not {point}.")
        return point

    @gsc.hookimpl
    def project(self, coordinates):
        return np.array([coordinates[0], max(coordinates[1], 0)])

    @gsc.hookimpl
    def read_cells(self, table):
        points, _ = table.vectors(order=PARTS)
        return points, {}

    @gsc.hookimpl
    def describe(self, point):
        return pd.Series(point, PARTS)

    @gsc.hookimpl
    def measures(self, point):
        return {"mean": lambda p: p[0] * np.exp(p[1] ** 2 / 2)}

    @gsc.hookimpl
    def random_point(self, rng):
        return rng.uniform([20_000, 0.4], [60_000, 1.0])
