"""A point of tree space."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import dendropy
import numpy as np

from gsc_core.toolkit import Array
from gsc_plugin_tree.splits import Edges, bits, hierarchy


@dataclass(frozen=True, repr=False)
class Tree:
    """A tree with edge lengths. It prints as Newick, to full precision.

    Attributes:
        leaves: the leaves' names, sorted.
        rooted: whether the root is part of the tree.
    """

    leaves: tuple[str, ...]
    rooted: bool
    _inner: Edges
    _pendant: tuple[float, ...]  # one length for each leaf, or none if leaf edges do not count

    def __hash__(self) -> int:
        return hash((self.leaves, self.rooted, frozenset(self._inner.items()), self._pendant))

    def __repr__(self) -> str:
        # DendroPy omits quotes that its own reader needs, as around a=b, so it gets numbers.
        numbered = replace(self, leaves=tuple(map(str, range(len(self.leaves)))))
        text = numbered.to_dendropy().as_string("newick", suppress_rooting=True).strip()
        return re.sub(r"(?<=[(,])\d+", lambda number: _quoted(self.leaves[int(number[0])]), text)

    def to_dendropy(self) -> dendropy.Tree:
        """A new DendroPy tree. An unrooted one hangs from the node next to its first leaf."""
        tree = dendropy.Tree(
            is_rooted=self.rooted, taxon_namespace=dendropy.TaxonNamespace(is_case_sensitive=True)
        )
        lengths, children = self._lengths(), self._children()
        nodes = {next(iter(children)): tree.seed_node}
        for clade, below in children.items():
            for child in below:
                nodes[child] = nodes[clade].new_child(edge_length=lengths.get(child))
        for i, leaf in enumerate(self.leaves):
            nodes[1 << i].taxon = tree.taxon_namespace.new_taxon(leaf)
        return tree

    def splits(self) -> dict[tuple[str, ...], float]:
        """Each edge's length, by the leaves below it or, if unrooted, those on its smaller side."""
        size, named = len(self.leaves), {}
        for split, length in self._lengths().items():
            if not self.rooted and split.bit_count() >= max(size / 2, 2):
                split ^= (1 << size) - 1
            named[tuple(self.leaves[i] for i in bits(split))] = length
        return dict(sorted(named.items(), key=lambda item: (len(item[0]), item[0])))

    def _lengths(self) -> dict[int, float]:
        return {1 << i: length for i, length in enumerate(self._pendant)} | self._inner

    def _children(self) -> dict[int, list[int]]:
        return hierarchy((1 << len(self.leaves)) - 1, self._inner)

    @cached_property
    def _arrays(self) -> tuple[Array, Array]:
        """The inner splits, in words of 64 leaves, and their lengths.

        A length whose square could underflow is NaN, which the compiled kernels decline.
        """
        words = -(-len(self.leaves) // 64)
        packed = b"".join([split.to_bytes(8 * words, "little") for split in self._inner])
        lengths = np.array([x if x > 1e-100 else np.nan for x in self._inner.values()], float)
        return np.frombuffer(packed, "<i8").astype(np.int64).reshape(-1, words), lengths

    @cached_property
    def _leaf_lengths(self) -> Array:
        return np.array(self._pendant, float)

    def _with(self, inner: Edges, pendant: list[float]) -> "Tree":
        return Tree(self.leaves, self.rooted, inner, tuple(pendant))


def _quoted(name: str) -> str:
    return name if re.fullmatch(r"[\w.-]+", name) else "'" + name.replace("'", "''") + "'"
