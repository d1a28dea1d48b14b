"""Geodesic synthetic control: causal effects on outcomes that are objects.

The names are listed in `__init__.pyi`. They load on first use, so that the command starts without
any numerical library.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
