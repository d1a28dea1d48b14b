"""From Newick and DendroPy to trees, refusing whatever is not one tree with lengths."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import accumulate
from typing import Any

import dendropy

import gsc_core as gsc
from gsc_plugin_tree.splits import Edges, bits
from gsc_plugin_tree.tree import Tree

MIN_LEAVES, MAX_LEAVES = 3, 500
MAX_NESTING = 500  # DendroPy reads by recursion, and Python allows 1,000 calls
MAX_CHARACTERS = 200_000
MAX_LENGTH = 1e100  # leaves room to square and add

QUOTES_AND_COMMENTS = re.compile(r"'[^']*'|\[[^\[\]]*\]")


def read(point: Any, rooted: bool, leaf_edges: bool) -> Tree:
    if isinstance(point, Tree):
        if point.rooted == rooted and bool(point._pendant) == leaf_edges:
            return point
        if rooted and not point.rooted:
            raise gsc.DataError("This tree is unrooted. Root it, or use rooted=False.")
        point = point.to_dendropy()
    elif isinstance(point, str):
        point = _parse(point)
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


def _parse(text: str) -> dendropy.Tree:
    _require_size(text)
    # DendroPy would keep the second of two lengths, and read 1_0 as 10.
    if odd := re.search(r":[^,();]*[:_][^,();]*", QUOTES_AND_COMMENTS.sub("", text)):
        raise gsc.DataError(
            f"{_excerpt(odd[0])} is not one length. Put names that have a colon in single quotes."
        )
    try:
        trees = dendropy.TreeList.get(
            data=text + ";",
            schema="newick",
            preserve_underscores=True,
            suppress_leaf_node_taxa=True,
            extract_comment_metadata=False,
        )
    except (dendropy.utility.error.DataParseError, ValueError, RecursionError) as error:
        reason = str(getattr(error, "message", error))[:200].rstrip(".")
        raise gsc.DataError(
            f"Cannot read {_excerpt(text)} as Newick: {reason}. Write it like (A:1,B:2,C:1.5); "
            "with single quotes around names that have spaces or punctuation."
        ) from error
    if len(trees) != 1:
        raise gsc.DataError(f"{_excerpt(text)} holds {len(trees)} trees. Give exactly one.")
    return trees[0]


def _require_size(text: str) -> None:
    """Refuse what is past the limits before the parser spends time or stack on it."""
    if len(text) > MAX_CHARACTERS:
        raise gsc.DataError(
            f"This Newick string has {len(text):,} characters, past the limit of "
            f"{MAX_CHARACTERS:,}. Remove its comments, or prune the tree."
        )
    bare = QUOTES_AND_COMMENTS.sub("", text)
    if bare.count(",") >= MAX_LEAVES:
        raise gsc.DataError(
            f"This Newick string has {bare.count(',') + 1:,} leaves, past the limit of "
            f"{MAX_LEAVES}. Prune the tree."
        )
    steps = [1 if bracket == "(" else -1 for bracket in re.findall(r"[()]", bare)]
    if (depth := max(accumulate(steps), default=0)) > MAX_NESTING:
        raise gsc.DataError(
            f"This Newick string nests {depth:,} deep, past the limit of {MAX_NESTING}. "
            "Remove the nodes that have a single child."
        )


def _excerpt(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _convert(source: dendropy.Tree, rooted: bool, leaf_edges: bool) -> Tree:
    labels = {node: str((node.taxon or node).label or "") for node in source.leaf_node_iter()}
    leaves = require_leaves(list(labels.values()))
    places, everything = {leaf: i for i, leaf in enumerate(leaves)}, (1 << len(leaves)) - 1
    below = {node: 1 << places[label] for node, label in labels.items()}
    inner: Edges = {}
    pendant = [0.0] * len(leaves) * leaf_edges
    for node in source.postorder_node_iter():
        if node not in below:
            below[node] = sum(below[child] for child in node.child_node_iter())
        clade = below[node]
        split = clade ^ everything if clade & 1 and not rooted else clade
        tip = everything ^ split if not rooted and split == everything - 1 else split
        counts = clade != everything and (leaf_edges or tip.bit_count() > 1)
        length = node.edge.length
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
        option = ", or use leaf_edges=False" if pendant else ""
        return gsc.DataError(f"{edge} has no length. Give it one, as in (A:1,B:2):0.5{option}.")
    if length < 0:
        return gsc.DataError(
            f"{edge} has the negative length {length:g}. Set it to 0, or estimate the tree anew."
        )
    return gsc.DataError(f"{edge} has the length {length:g}. Give one from 0 to {MAX_LENGTH:g}.")
