"""Networks as graph Laplacians under the Frobenius metric, for gsc."""
