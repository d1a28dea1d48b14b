"""A space's operations on stacks of points: its own hooks, and the core's general versions."""
