"""The common cases of distances, means and derivatives, compiled by numba if it is installed.

A kernel answers only where floating point leaves no doubt. Whatever it declines, such as edges
of very unequal lengths or a search that needs short steps, goes to the exact code in Python.
"""
