"""The factory behind the name `network`."""

from typing import Any

import numpy as np

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import argument
from gsc_plugin_network.directed import Directed
from gsc_plugin_network.edges import Edges
from gsc_plugin_network.power import Power
from gsc_plugin_network.undirected import Network


def network(
    labels: Any = None, *, directed: bool = False, metric: str = "frobenius", p: float | None = None
) -> Edges:
    """Weighted networks on one set of nodes: Laplacians or, if directed, adjacency matrices.

    Parameters
    ----------
    labels : sequence, optional
        The nodes, in the order of a matrix's rows.
    directed : bool, default False
        Whether an edge runs one way, from its row to its column. Loops are then allowed.
    metric : str, default "frobenius"
        "frobenius", or "power", which compares the Laplacians' powers.
    p : float, optional
        The exponent of the power metric; 0.5 by default.
    """
    toolkit.choose("metric", metric, ["frobenius", "power"])
    if not isinstance(directed, bool | np.bool_):
        raise gsc.DataError(f"directed must be True or False, not {directed!r}.")
    if metric == "frobenius":
        if p is not None:
            raise gsc.DataError(
                f"p belongs to {argument('space', metric='power')}. Give that too, or leave p out."
            )
        return Directed(labels) if directed else Network(labels)
    if directed:
        raise gsc.DataError(
            "The power metric needs symmetric Laplacians, which a directed network lacks. Leave "
            "out metric or directed."
        )
    if p is not None and not toolkit.nonnegative("p", p):
        raise gsc.DataError("p must be above 0, such as 0.5.")
    return Power(labels, p or 0.5)
