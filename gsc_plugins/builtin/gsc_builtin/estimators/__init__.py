"""Estimators beyond the paper's. They use public names alone, as a third party's must."""
