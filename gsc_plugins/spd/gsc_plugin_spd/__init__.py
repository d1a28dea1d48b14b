"""Covariance matrices under six metrics, for gsc."""
