"""Which units to treat, and the smallest effect that would show, for gsc."""

import lazy_loader

# `gsc --help` imports this package, and is to load no numerical library.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
