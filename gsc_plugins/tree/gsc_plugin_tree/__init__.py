"""Phylogenetic trees in BHV space, for gsc."""

from gsc_plugin_tree.tree import Tree

__all__ = ["Tree"]
