import pytest

import gsc_core as gsc


@pytest.fixture(autouse=True)
def without_kernels(monkeypatch):
    """These tests are of the exact code. `test_compiled` holds the kernels to its answers."""
    monkeypatch.setattr("gsc_plugin_tree.space.COMPILED_FROM", 10**6)


@pytest.fixture(scope="session")
def space():
    return gsc.get_space("tree")


@pytest.fixture(scope="session")
def shapes():
    """The space of inner edges alone, where curvature has no flat part to hide behind."""
    return gsc.get_space("tree", leaf_edges=False)


@pytest.fixture(scope="session")
def newick():
    """Random trees of any topology, made without the plugin."""

    def draw(rng, leaves, lengths=None, collapse=0.0):
        def length():
            return rng.uniform(0.05, 1) if lengths is None else rng.choice(lengths)

        nodes = [f"t{i:02}:{length()}" for i in range(leaves)]
        while len(nodes) > 3:
            a, b = (nodes.pop(rng.integers(len(nodes))) for _ in range(2))
            nodes.append(f"({a},{b}):{0 if rng.random() < collapse else length()}")
        return f"({','.join(nodes)});"

    return draw
