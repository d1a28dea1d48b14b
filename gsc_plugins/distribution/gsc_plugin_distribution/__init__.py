"""Distributions under the 2-Wasserstein metric, for gsc."""
