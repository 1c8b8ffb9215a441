"""The `kernel` decorators: one Python source, compiled by Numba where it is installed.

Kernels never allocate: callers hand them every array. That lets Numba drop reference counting,
which otherwise costs more than the search itself when arrays travel in `NamedTuple`s.
"""

import functools
import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

try:
    import numba
    import numba.extending

    from lsrp_planner.compiled.cache import keep_on_disk, misses
    from lsrp_planner.compiled.forward_indexes import ForwardIndexes
except ImportError:
    numba = None  # type: ignore[assignment, unused-ignore]

COMPILED: bool = numba is not None and not getattr(numba.config, "DISABLE_JIT", False)

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_INDEX_FORWARDS = ("lsrp_planner.solver.", "lsrp_planner.motion.", "lsrp_planner.compiled.")
"""Kernels in these packages must never index by a negative variable."""

_log = logging.getLogger("lsrp_planner")


def kernel(function: _Function) -> _Function:
    """Mark a function that Python calls. It is compiled, kept on disk, and run without the GIL."""
    if not COMPILED:
        return function
    compiled = numba.njit(nogil=True, **_options(function))(function)
    keep_on_disk(compiled)
    return cast("_Function", compiled)


def inline_kernel(function: _Function) -> _Function:
    """Mark a function that kernels call. It is inlined there; from Python it runs interpreted."""
    return _register(function, forceinline=True)


def shared_kernel(function: _Function) -> _Function:
    """Like `inline_kernel`, for a function so long that a call costs less than a copy."""
    return _register(function, forceinline=False)


def compilations() -> int:
    """How many kernels this process has begun to compile."""
    return misses() if COMPILED else 0


@functools.cache
def warn_if_interpreted() -> None:
    """Say, once per process, that planning will be slow."""
    if not COMPILED:
        _log.warning(
            "Numba is not available, so the planner runs interpreted: the same plans, about 100 "
            "times slower. `pip install numba` makes it fast."
        )


def _register(function: _Function, *, forceinline: bool) -> _Function:
    if COMPILED:
        register: Any = numba.extending.register_jitable
        register(forceinline=forceinline, **_options(function))(function)
    return function


def _options(function: Callable[..., Any]) -> dict[str, Any]:
    forwards = function.__module__.startswith(_INDEX_FORWARDS)
    return {**_OPTIONS, "pipeline_class": ForwardIndexes} if forwards else _OPTIONS
