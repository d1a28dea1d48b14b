"""Pictures of two networks: side by side if they are small, else what changed most."""

from typing import Any

import numpy as np
import pandas as pd

from gsc_core import drawing
from gsc_core.toolkit import Array

SMALL = 20, 100  # the most nodes and edges that can be read side by side
MOST_EDGES, MOST_NODES, LONGEST_NAME = 12, 12, 16
GAIN, LOSS = "#B2182B", "#2166AC"  # as in the plot `matrix`


def network(ax: Any, view: "drawing.View") -> None:
    now = view.now
    present = now[["observed", "synthetic"]].to_numpy().any(axis=1).sum()
    (circles if len(_nodes(now)) <= SMALL[0] and present <= SMALL[1] else changes)(ax, view)


def circles(ax: Any, view: "drawing.View") -> None:
    """Nodes on a circle. An edge is as wide as its weight, on one scale for both networks."""
    now = view.now
    nodes = _nodes(now)
    angles = 2 * np.pi * np.arange(len(nodes)) / len(nodes)
    places = np.column_stack([np.sin(angles), np.cos(angles)])
    ends = np.column_stack([nodes.get_indexer(now.iloc[:, end]) for end in (1, 2)])
    heaviest = now[["observed", "synthetic"]].to_numpy().max() or 1
    sides = {"observed": drawing.OBSERVED, "synthetic": drawing.SYNTHETIC}
    draw = _arrows if _directed(now) else _lines
    for half, (side, style) in zip(drawing.halves(ax, view), sides.items(), strict=True):
        shares = now[side].to_numpy() / heaviest
        if len(shown := shares[shares > 0]):
            draw(half, places[ends[shares > 0]], style["color"], 3 * shown, 0.85 * shown**0.5)
        half.scatter(*places.T, s=45, c="white", ec="black", zorder=3)
        for node, (x, y) in zip(nodes, places, strict=True):
            align = "center" if abs(x) < 0.2 else "left" if x > 0 else "right"
            half.text(1.18 * x, 1.18 * y, _name(node), ha=align, va="center", size="x-small")
        half.set(aspect="equal", xlim=(-1.4, 1.4), ylim=(-1.3, 1.3))
    note = f"Line width shows {view.outcome}; the widest is {_signed(heaviest)[1:]}."
    if (least := now[["observed", "synthetic"]].to_numpy().min()) < 0:
        note += f"\nEdges below 0, down to {_signed(least)}, are not drawn."
    ax.text(0.5, 0, drawing.text(note), ha="center", size="small", transform=ax.transAxes)


def _lines(ax: Any, edges: Array, color: str, widths: Array, alphas: Array) -> None:
    """`edges` has the places of each one's two ends."""
    from matplotlib.collections import LineCollection

    look: dict[str, Any] = {"colors": color, "linewidths": widths, "alpha": alphas}
    ax.add_collection(LineCollection(list(edges), **look))


def _arrows(ax: Any, edges: Array, color: str, widths: Array, alphas: Array) -> None:
    """Bent, so that an edge's two directions stay apart. A loop is a ring on its node."""
    from matplotlib.patches import Circle, FancyArrowPatch

    shape: dict[str, Any] = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.15", "shrinkB": 5}
    for (a, b), width, alpha in zip(edges, widths, alphas, strict=True):
        look: dict[str, Any] = {"color": color, "linewidth": width, "alpha": alpha}
        if (a == b).all():
            ax.add_patch(Circle(tuple(0.89 * a), 0.11, fill=False, **look))
        else:
            ax.add_patch(FancyArrowPatch(tuple(a), tuple(b), mutation_scale=8, **shape, **look))


def changes(ax: Any, view: "drawing.View") -> None:
    """The nodes and the edges whose weights differ most, by name, on one scale each."""
    now = view.now
    nodes, directed = _nodes(now), _directed(now)
    ends = np.concatenate([nodes.get_indexer(now.iloc[:, end]) for end in (1, 2)])
    twice = np.tile(now["difference"].to_numpy(), 2)
    gains, losses = (np.bincount(ends, part) for part in (twice.clip(0), twice.clip(None, 0)))
    ax.set_axis_off()
    ax.set_title(view.title)
    left, right = ax.inset_axes((0, 0.12, 0.46, 0.78)), ax.inset_axes((0.54, 0.12, 0.46, 0.78))

    top = _largest(gains - losses, MOST_NODES)
    _bars(left, [_name(node) for node in nodes[top]], gains[top], losses[top], MOST_NODES)
    left.set_title(f"Nodes: {len(top)} of {len(nodes):,}; gains, losses and net", size="small")

    moved = now.iloc[_largest(abs(now["difference"].to_numpy()), MOST_EDGES)]
    pairs = zip(moved.iloc[:, 1], moved.iloc[:, 2], strict=True)
    names = [(" → " if directed else " – ").join(map(_name, pair)) for pair in pairs]
    change = moved["difference"].to_numpy()
    _bars(right, names, change.clip(0), change.clip(None, 0), MOST_EDGES)
    share = abs(change).sum() / (abs(now["difference"]).sum() or 1)
    right.set_title(f"Edges: {len(moved)} with {share:.0%} of all change", size="small")
    note = drawing.text(f"{view.outcome}: observed − synthetic")
    ax.text(0.5, 0, note, ha="center", size="small", transform=ax.transAxes)


def _bars(ax: Any, names: list[str], gains: Array, losses: Array, room: int) -> None:
    """Each name stands above its bar, where no length of it can run into the other chart."""
    rows = np.arange(len(names))
    ax.barh(rows, gains, height=0.32, color=GAIN)
    ax.barh(rows, losses, height=0.32, color=LOSS)
    for row, name, net in zip(rows, names, gains + losses, strict=True):
        place = {"va": "bottom", "size": "x-small", "transform": ax.get_yaxis_transform()}
        ax.axhline(row + 0.16, color="0.85", linewidth=0.5, zorder=0)
        ax.text(0, row - 0.16, name, **place)
        ax.text(1, row - 0.16, _signed(net), ha="right", color="0.35", **place)
    ax.set(yticks=[], ylim=(room - 0.6, -0.8))
    ax.use_sticky_edges = False
    ax.locator_params(axis="x", nbins=4)
    ax.tick_params(labelsize="x-small")
    ax.xaxis.get_offset_text().set_size("x-small")
    ax.spines[["left", "right", "top"]].set_visible(False)


def _signed(value: float) -> str:
    return (f"{value:+,.0f}" if 100 <= abs(value) < 1e9 else f"{value:+.3g}").replace("-", "−")


def _largest(sizes: Array, most: int) -> Array:
    order = np.argsort(-sizes, kind="stable")[:most]
    return order[sizes[order] > 0]


def _nodes(now: pd.DataFrame) -> pd.Index:
    return pd.Index(pd.concat([now.iloc[:, 1], now.iloc[:, 2]]).unique())


def _directed(now: pd.DataFrame) -> bool:
    """A directed network lists every pair both ways."""
    return len(now) == len(_nodes(now)) ** 2


def _name(node: Any) -> str:
    name = str(node)
    return drawing.text(node if len(name) <= LONGEST_NAME else f"{name[:9]}…{name[-6:]}")
