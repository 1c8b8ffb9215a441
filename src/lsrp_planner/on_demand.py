"""What is used of SciPy, imported at its first use. That takes as long as a small plan."""

import importlib
from typing import TYPE_CHECKING

__all__ = [
    "breadth_first_order",
    "cKDTree",
    "connected_components",
    "csr_matrix",
    "dijkstra",
    "distance_transform_edt",
]

_MODULES = {"cKDTree": "spatial", "csr_matrix": "sparse", "distance_transform_edt": "ndimage"}

if TYPE_CHECKING:
    from scipy.ndimage import distance_transform_edt
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra
    from scipy.spatial import cKDTree
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(name)
        module = importlib.import_module(f"scipy.{_MODULES.get(name, 'sparse.csgraph')}")
        return globals().setdefault(name, getattr(module, name))


def import_all() -> None:
    """For a process that runs long, so that no request has to wait for it."""
    for name in __all__:
        getattr(importlib.import_module(__name__), name)
