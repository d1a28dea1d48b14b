"""A space from another library's manifolds."""

from typing import TYPE_CHECKING

from gsc_core.provided import from_provider

__all__ = ["ManifoldAdapter", "build_manifold", "rotation_log"]

if TYPE_CHECKING:
    from gsc_builtin.manifolds import ManifoldAdapter, build_manifold, rotation_log
else:
    __getattr__ = from_provider(__name__, __all__, "manifolds")
