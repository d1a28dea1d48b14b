"""A Dask frame, whose records never meet on one machine.

The workers first send back one row for each kind of record. The usual checks choose units, periods
and rows among those. The workers then turn the chosen records into points.
"""
