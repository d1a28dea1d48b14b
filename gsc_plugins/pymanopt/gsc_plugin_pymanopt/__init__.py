"""Any pymanopt manifold as a space for gsc."""
