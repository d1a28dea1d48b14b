"""Many flat problems solved in step, so that each array operation serves them all.

Nothing here raises or settles for less. Each solver says which answers it can certify as those
that the ordinary solver would give, and leaves the other problems to that one.
"""
