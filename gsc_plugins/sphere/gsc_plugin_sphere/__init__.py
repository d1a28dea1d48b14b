"""Directions, compositions and Fisher–Rao densities, for gsc."""
