"""A whole analysis, and the page and the files that present it."""
