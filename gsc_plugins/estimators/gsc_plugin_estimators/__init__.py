"""The nested search for predictor weights, and interactive fixed effects, for gsc."""
