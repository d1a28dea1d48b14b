"""Any geomstats manifold as a space for gsc."""
