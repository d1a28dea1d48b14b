"""Several outcomes of different kinds as one, for gsc."""

from gsc_plugin_product.panels import join, split

__all__ = ["join", "split"]
