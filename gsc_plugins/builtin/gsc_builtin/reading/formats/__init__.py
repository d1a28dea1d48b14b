"""The core's own readers. They load through entry points, like any other."""
