"""A Dask frame, whose records never meet on one machine.

The workers first give an outline, with one row for each kind of record. The usual checks choose
units, periods and rows in that. The workers then turn the chosen records into points.
"""
