"""Inference and diagnostics: the paper's section 4, and methods for short panels."""
