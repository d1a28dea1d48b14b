"""Random trees, and random steps from them."""

import numpy as np

from gsc_core import toolkit
from gsc_plugin_tree.splits import Edges, hierarchy
from gsc_plugin_tree.tree import Tree


def random_tree(
    leaves: tuple[str, ...], rooted: bool, leaf_edges: bool, rng: np.random.Generator
) -> Tree:
    """A relative of one balanced tree: like gene trees, draws share most splits but not all."""
    clades = [1 << i for i in range(0 if rooted else 1, len(leaves))]
    inner: Edges = {}
    while len(clades) > 2:
        clades = [*clades[2:], clades[0] | clades[1]]
        inner[clades[-1]] = 0.6
    pendant = rng.uniform(0.2, 1.5, len(leaves) * leaf_edges).tolist()
    balanced = Tree(leaves, rooted, inner, tuple(pendant))
    return balanced._with(_jostle(balanced, 0.55, rng), pendant)


def perturb(tree: Tree, scale: float, rng: np.random.Generator) -> Tree:
    """A tree about `scale` away: every edge gets noise, and leaf edges bounce off zero."""
    edges = len(tree._pendant) + len(tree.leaves) - 3 + tree.rooted
    each = scale / max(edges, 1) ** 0.5
    pendant = np.abs(tree._pendant + toolkit.noise(rng, each, (len(tree._pendant),)))
    return tree._with(_jostle(tree, each, rng), pendant.tolist())


def _jostle(tree: Tree, scale: float, rng: np.random.Generator) -> Edges:
    """Noise on the inner edges. One that passes zero goes on into a neighbouring orthant."""
    top = (1 << len(tree.leaves)) - (1 if tree.rooted else 2)
    edges = dict(tree._inner)
    for children in hierarchy(top, tree._inner).values():
        while len(children) > 2:
            first, second = (children.pop(rng.integers(len(children))) for _ in range(2))
            children.append(first | second)
            edges[first | second] = 0.0
    for split, step in zip(sorted(edges), toolkit.noise(rng, scale, (len(edges),)), strict=True):
        length = edges[split] + float(step)
        if length < 0:
            family = hierarchy(top, edges)
            parent = next(clade for clade, children in family.items() if split in children)
            del edges[split]
            split = parent ^ family[split][rng.integers(2)]
        edges[split] = abs(length)
    return {split: length for split, length in edges.items() if length}
