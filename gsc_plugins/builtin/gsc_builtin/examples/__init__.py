"""Real studies to try gsc on. Their data are downloaded on first use, and never shipped."""
