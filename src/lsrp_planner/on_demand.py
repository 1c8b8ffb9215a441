"""The parts of SciPy that the planner uses, each imported when it is first needed.

Importing SciPy takes as long as a small plan, and `lsrp plan` should not wait for what it never
calls.
"""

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
    """Import everything now. A long-running process does this so that no request waits for it."""
    for name in __all__:
        getattr(importlib.import_module(__name__), name)
