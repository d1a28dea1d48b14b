"""From several panels to one, and from one of its points back to several."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import gsc_core as gsc
from gsc_core.toolkit import Array, Point
from gsc_plugin_product.factor import Factor
from gsc_plugin_product.geometry import AUTO, Product


def join(panels: Mapping[str, gsc.Panel], scales: Any = AUTO) -> gsc.Panel:
    """Several outcomes as one panel, whose squared distance is the sum of theirs times `scales`.

    Parameters
    ----------
    panels : dict of str to Panel
        The outcomes by name, each in any space. They have the same units and periods, in any
        order. The first gives the usual measure.
    scales : "auto", float, list or dict, default "auto"
        One for all outcomes, or one for each; those that a dict leaves out are "auto". That
        stands for 1 over the outcome's variance among the donors before the start, so it is
        settled by each fit, and `fit.space.options["scales"]` has the numbers. An outcome with
        a scale of 0 has no say in the weights, which are only applied to it.

    Returns
    -------
    Panel
        In the space `product`. A cell is missing where any outcome lacks it.

    Raises
    ------
    DataError
        If the panels differ in their units, periods or starts, or a scale is invalid.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> from gsc_plugin_product import join
    >>> sales = gsc.Panel([[2, 3, 9], [1, 2, 3], [3, 4, 5]], "euclidean")
    >>> staff = gsc.Panel([[7, 7, 7], [4, 4, 4], [8, 8, 8]], "euclidean")
    >>> both = join({"sales": sales, "staff": staff}, scales={"staff": 0})
    >>> fit = gsc.fit(both, treated=0, start=2)
    >>> fit.weights.round(2).tolist(), fit.space.measures
    ([0.5, 0.5], ['sales', 'staff'])
    """
    named = isinstance(panels, Mapping) and panels
    if not (named and all(isinstance(panel, gsc.Panel) for panel in panels.values())):
        raise gsc.DataError('Give the panels by name, as in join({"mix": shares, "output": gdp}).')
    leader, first = next(iter(panels.items()))
    cells = {name: _cells(name, panel, leader, first) for name, panel in panels.items()}
    _require_same_starts(panels)
    observed = np.all([panel.observed[cells[name]] for name, panel in panels.items()], axis=0)
    if not observed.any():
        raise gsc.DataError("No unit has all of these outcomes in any one period.")
    factors, held = {}, []
    for name, panel in panels.items():
        points = panel.values[cells[name]]
        points = points.reshape(-1, *points.shape[2:]) if observed.all() else points[observed]
        factors[name] = Factor(panel.space, points[:1].copy())
        held.append(factors[name].hold(points))
    space = gsc.get_space("product", factors=factors, scales=scales)
    packed = _product(space).pack(held)
    values = np.zeros(observed.shape + packed.shape[1:], packed.dtype)
    values[observed] = packed
    seen = None if observed.all() else observed
    return first.with_values(values, space, ", ".join(panels), seen, panels)


def split(space: gsc.Space, point: Point) -> dict[str, Point]:
    """A point of a product as the point of each outcome.

    Parameters
    ----------
    space : Space
        The product, such as `fit.space`.
    point : object
        One of its points, such as `fit.synthetic[period]`.

    Returns
    -------
    dict
        By the outcomes' names. The space's methods take such a dict as a point.

    Raises
    ------
    DataError
        If the space is no product.

    Examples
    --------
    >>> import gsc_core as gsc
    >>> from gsc_plugin_product import join, split
    >>> sales = gsc.Panel([[2, 3], [1, 2]], "euclidean")
    >>> staff = gsc.Panel([[7, 6], [4, 4]], "euclidean")
    >>> both = join({"sales": sales, "staff": staff})
    >>> float(split(both.space, both.values[0, 1])["staff"])
    6.0
    """
    return _product(space).split(point)


def _product(space: gsc.Space) -> Product:
    if not isinstance(plugin := getattr(space, "plugin", None), Product):
        raise gsc.DataError(f"Give the space of a panel from join, not {space!r}.")
    return plugin


def _cells(name: str, panel: gsc.Panel, leader: str, first: gsc.Panel) -> Any:
    """The index that puts a panel's units and periods in the order of the first's."""
    if panel.units.equals(first.units) and panel.times.equals(first.times):
        return ...
    units = _places("units", {leader: first.units, name: panel.units})
    return np.ix_(units, _places("periods", {leader: first.times, name: panel.times}))


def _places(kind: str, labels: dict[str, pd.Index]) -> Array:
    (leader, wanted), (name, given) = labels.items()
    for owner, has, other, lacks in ((leader, wanted, name, given), (name, given, leader, wanted)):
        if len(extra := has[lacks.get_indexer(has) < 0]):
            some = ", ".join(map(repr, extra[:5].tolist())) + " and more" * (len(extra) > 5)
            raise gsc.DataError(
                f"{other} lacks the {kind} {some}, which {owner} has. Read both with the same "
                f"{kind}, spelled alike."
            )
    return given.get_indexer(wanted)


def _require_same_starts(panels: Mapping[str, gsc.Panel]) -> None:
    leader, first = next(iter(panels.items()))
    for name, panel in panels.items():
        if panel.starts and panel.starts != first.starts:
            raise gsc.DataError(
                f"{name} was read with a treatment that {leader} does not have. Read the "
                "treatment column with the first outcome."
            )
