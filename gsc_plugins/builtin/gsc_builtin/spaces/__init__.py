"""The core's spaces, which load through entry points like any others."""
