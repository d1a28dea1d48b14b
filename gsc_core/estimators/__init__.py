"""Estimators: each takes a `Study` and gives an `Estimate`."""
