"""The core's solvers, which load through entry points like any others."""
