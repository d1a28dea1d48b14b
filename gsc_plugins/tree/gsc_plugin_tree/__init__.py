"""Phylogenetic trees in BHV space, for gsc."""
