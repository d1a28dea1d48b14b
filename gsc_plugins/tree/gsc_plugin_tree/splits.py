"""Splits as bit masks, with bit i for the i-th leaf in sorted order.

A mask holds the side that is away from the root, or in an unrooted tree away from the first leaf.
So in both kinds of tree, two splits are compatible when their masks are nested or disjoint.
"""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

Edges: TypeAlias = dict[int, float]  # the positive length of each split


def crosses(split: int, other: int) -> bool:
    """Whether no tree can have both."""
    return split & other not in (0, split, other)


def fits(split: int, others: Iterable[int]) -> bool:
    """Whether it crosses none of the others."""
    return all(split & other in (0, split, other) for other in others)


def capacity(splits: Iterable[int]) -> int:
    """A bound on how many of these splits fit in one tree, if each crosses another."""
    groups = [-1]  # of the leaves that no split parts; the first is outside them all
    for split in splits:
        groups = [part for group in groups for part in (group & ~split, group & split) if part]
    return max(len(groups) - 3, 1)


def bits(mask: int) -> Iterator[int]:
    """The positions of the set bits, from the lowest."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


def hierarchy(top: int, splits: Iterable[int]) -> dict[int, list[int]]:
    """The children of `top` and of each split, parents first. A leaf is a mask of one bit."""
    children: dict[int, list[int]] = {}
    largest = {i: 1 << i for i in bits(top)}  # so far, the largest clade above each leaf
    for clade in [*sorted(splits, key=int.bit_count), top]:
        members = list(bits(clade))
        children[clade] = list(dict.fromkeys(largest[i] for i in members))
        largest.update(dict.fromkeys(members, clade))
    return dict(reversed(children.items()))
