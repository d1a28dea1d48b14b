"""From Newick and DendroPy to trees, refusing whatever is not one tree with lengths."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import dendropy

import gsc_core as gsc
from gsc_core import toolkit
from gsc_core.toolkit import argument
from gsc_plugin_tree.newick import MAX_LEAVES, parse
from gsc_plugin_tree.splits import Edges, bits
from gsc_plugin_tree.tree import Tree

MIN_LEAVES = 3
MAX_LENGTH = 1e100  # leaves room to square and add


def read(point: Any, rooted: bool, leaf_edges: bool) -> Tree:
    if isinstance(point, Tree):
        if point.rooted == rooted and bool(point._pendant) == leaf_edges:
            return point
        if rooted and not point.rooted:
            raise gsc.DataError(
                f"This tree is unrooted. Root it, or use {argument('space', rooted=False)}."
            )
        point = point.to_dendropy()
    elif isinstance(point, str):
        point = parse(point)
    elif not isinstance(point, dendropy.Tree):
        raise gsc.DataError(
            f"A tree is a Newick string or a DendroPy tree, not a {type(point).__name__}."
        )
    return _convert(point, rooted, leaf_edges)


def names(leaves: Iterable[str]) -> str:
    """A few leaves, for a message."""
    shown = [repr(leaf[:40]) for leaf in leaves]
    return ", ".join(shown[:6]) + f" and {len(shown) - 6} more" * (len(shown) > 6)


def require_leaves(labels: list[str]) -> tuple[str, ...]:
    """The names in sorted order, if they can be those of a tree's leaves."""
    if not MIN_LEAVES <= len(labels) <= MAX_LEAVES:
        raise gsc.DataError(
            f"A tree needs from {MIN_LEAVES} to {MAX_LEAVES} leaves, not {len(labels):,}. "
            + ("Prune it." if len(labels) > MAX_LEAVES else "Write it like (A:1,B:2,C:1.5);")
        )
    if not all(labels):
        raise gsc.DataError("A leaf has no name. Name every leaf, and remove any stray comma.")
    if marks := sorted(set("(),:;") & set(labels)):
        raise gsc.DataError(f"DendroPy cannot read the name {names(marks)}. Rename that leaf.")
    if repeated := [label for label, count in Counter(labels).items() if count > 1]:
        raise gsc.DataError(f"Several leaves are named {names(repeated)}. Give each its own name.")
    return tuple(sorted(labels))


def _convert(source: dendropy.Tree, rooted: bool, leaf_edges: bool) -> Tree:
    labels = {node: str((node.taxon or node).label or "") for node in source.leaf_node_iter()}
    leaves = require_leaves(list(labels.values()))
    places, everything = {leaf: i for i, leaf in enumerate(leaves)}, (1 << len(leaves)) - 1
    below = {node: 1 << places[label] for node, label in labels.items()}
    inner: Edges = {}
    pendant = [0.0] * len(leaves) * leaf_edges
    lengths = (edge.length or 0 for edge in source.postorder_edge_iter())
    rounding = toolkit.rounding(max((one for one in lengths if 0 < one <= MAX_LENGTH), default=0))
    for node in source.postorder_node_iter():
        if node not in below:
            below[node] = sum(below[child] for child in node.child_node_iter())
        clade = below[node]
        split = clade ^ everything if clade & 1 and not rooted else clade
        tip = everything ^ split if not rooted and split == everything - 1 else split
        counts = clade != everything and (leaf_edges or tip.bit_count() > 1)
        length = node.edge.length
        if length is not None and -rounding <= length < 0:
            length = 0
        if counts if length is None else not 0 <= length <= MAX_LENGTH:
            raise _bad_length(length, [leaves[i] for i in bits(clade)], tip.bit_count() == 1)
        # The edges on either side of a node of degree two make one split, so they add up.
        if counts and tip.bit_count() == 1:
            pendant[tip.bit_length() - 1] += float(length)
        elif counts and length:
            inner[split] = inner.get(split, 0.0) + float(length)
    return Tree(leaves, rooted, dict(sorted(inner.items())), tuple(pendant))


def _bad_length(length: float | None, clade: list[str], pendant: bool) -> gsc.DataError:
    edge = f"The edge above {names(clade)}"
    if length is None:
        option = f", or use {argument('space', leaf_edges=False)}" if pendant else ""
        return gsc.DataError(f"{edge} has no length. Give it one, as in (A:1,B:2):0.5{option}.")
    if length < 0:
        return gsc.DataError(
            f"{edge} has the negative length {length:g}. Set it to 0, or estimate the tree anew."
        )
    return gsc.DataError(f"{edge} has the length {length:g}. Give one from 0 to {MAX_LENGTH:g}.")
