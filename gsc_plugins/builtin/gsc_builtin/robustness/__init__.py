"""The effect under other reasonable choices."""
