"""The plugins that come with the core: spaces, estimators, reading, reporting and the command."""
