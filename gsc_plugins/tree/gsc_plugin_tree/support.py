"""The support of a geodesic: which splits give way to which (Owen and Provan 2011).

The splits of two trees that cross form a bipartite graph. A pair (A, B) of its parts is a leg of
the geodesic unless it has a vertex cover of weight below one, where a split weighs its share of
its side's squared length. Such a cover cuts the pair in two. It is found as a minimum cut, in
whole numbers, so that no tolerance decides which way the geodesic goes.
"""

from math import hypot
from typing import NamedTuple, TypeAlias

from gsc_plugin_tree.splits import Edges, bits

# For each split of the first tree, by position, the mask of the positions of those it crosses.
Graph: TypeAlias = dict[int, int]


class Leg(NamedTuple):
    """Splits that shrink to nothing together, those that then grow, and the norm of each set."""

    dropped: list[int]
    added: list[int]
    before: float
    after: float


def support(a: Edges, b: Edges) -> list[Leg]:
    """The legs of the geodesic from `a` to `b`, in no order.

    A split that crosses nothing is in no leg. Those of `a` may cross one another.
    """
    old, new = [split for split in a if split not in b], list(b)
    graph: Graph = {}
    for i, split in enumerate(old):
        crossed, bit = 0, 1
        for other in new:
            shared = split & other
            if shared and shared != split and shared != other:
                crossed |= bit
            bit <<= 1
        if crossed:
            graph[i] = crossed
    legs = []
    supply: list[int] = []
    demand: list[int] = []
    pending = _components(graph)
    while pending:
        reach, graph = pending.pop()
        targets = list(bits(reach))
        if len(graph) > 1 and len(targets) > 1:
            if not supply:
                supply, demand = _squares(a, old), _squares(b, new)
            late, blocked = _cut(graph, targets, supply, demand)
            if late:
                pending += _components({i: graph.pop(i) for i in late})
                pending += _components({i: crossed & ~blocked for i, crossed in graph.items()})
                continue
        dropped, added = [old[i] for i in graph], [new[k] for k in targets]
        legs.append(
            Leg(dropped, added, hypot(*[a[s] for s in dropped]), hypot(*[b[s] for s in added]))
        )
    return legs


def _squares(edges: Edges, splits: list[int]) -> list[int]:
    """Squared lengths as whole numbers, in a unit so small that no digit is lost."""
    longest = max(edges.values())
    steps = min(longest / min(edges.values()) * 2**60, 1e300)
    return [int(edges[split] / longest * steps) ** 2 or 1 for split in splits]


def _components(graph: Graph) -> list[tuple[int, Graph]]:
    """The connected parts, each after the mask of all that it crosses."""
    reaches: list[int] = []
    for crossed in graph.values():
        apart = []
        for reach in reaches:
            if reach & crossed:
                crossed |= reach
            else:
                apart.append(reach)
        apart.append(crossed)
        reaches = apart
    if len(reaches) == 1:
        return [(reaches[0], graph)]
    return [(reach, {i: c for i, c in graph.items() if c & reach}) for reach in reaches]


def _cut(
    graph: Graph, targets: list[int], supply: list[int], demand: list[int]
) -> tuple[list[int], int]:
    """Send each old split's share to the new ones it crosses, along shortest augmenting paths.

    Returns the old splits whose shares do not fit, and the mask of the new ones that they cross.
    Both belong later on the geodesic than the rest. They are empty if the pair is a leg.
    """
    offered, wanted = sum([supply[i] for i in graph]), sum([demand[k] for k in targets])
    room = {k: demand[k] * offered for k in targets}
    inflow: dict[int, dict[int, int]] = {k: {} for k in targets}
    late: list[int] = []
    blocked, unfilled = 0, -1
    # Splits with few choices go first, which leaves little to reroute.
    for source in sorted(graph, key=lambda i: graph[i].bit_count()):
        left = supply[source] * wanted
        while left:
            queue, seen = [source], blocked
            via: dict[int, tuple[int, int] | None] = {source: None}
            for last in queue:
                if ends := graph[last] & unfilled:
                    break
                if fresh := graph[last] & ~seen:
                    seen |= fresh
                    for k in bits(fresh):
                        for i in inflow[k]:
                            if i not in via:
                                via[i] = last, k
                                queue.append(i)
            else:
                late += queue
                blocked = seen
                break
            end = (ends & -ends).bit_length() - 1
            amount, i = min(left, room[end]), last
            while step := via[i]:
                amount, i = min(amount, inflow[step[1]][i]), step[0]
            left -= amount
            room[end] -= amount
            if not room[end]:
                unfilled ^= 1 << end
            i, k = last, end
            while True:
                inflow[k][i] = inflow[k].get(i, 0) + amount
                if not (step := via[i]):
                    break
                k = step[1]
                inflow[k][i] -= amount
                if not inflow[k][i]:
                    del inflow[k][i]
                i = step[0]
    return late, blocked
