"""Distributions on the line under the 2-Wasserstein distance, for gsc."""

from gsc_plugin_distribution.point import Distribution

__all__ = ["Distribution"]
