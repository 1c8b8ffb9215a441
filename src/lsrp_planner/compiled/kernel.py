"""The `kernel` decorators: one Python source, compiled by Numba where it is installed.

Kernels never allocate: callers hand them every array. That lets Numba drop reference counting,
which otherwise costs more than the search itself when arrays travel in `NamedTuple`s.
"""

import functools
import hashlib
import logging
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

try:
    import numba
    import numba.extending
except ImportError:
    numba = None  # type: ignore[assignment, unused-ignore]

COMPILED: bool = numba is not None and not getattr(numba.config, "DISABLE_JIT", False)

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}
_IMPORT = re.compile(r"^from (lsrp_planner\.[\w.]+) import", re.MULTILINE)
_log = logging.getLogger("lsrp_planner")


def kernel(function: _Function) -> _Function:
    """A function that Python calls: compiled, kept on disk, and run without the GIL."""
    if not COMPILED:
        return function
    folder = _cache_folder(function.__module__)
    config: Any = numba.config
    configured, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        compiler = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)
        return cast("_Function", compiler(function))
    finally:
        config.CACHE_DIR = configured


def inline_kernel(function: _Function) -> _Function:
    """A function that kernels call, merged into each of them. Python runs it interpreted."""
    return _register(function, forceinline=True)


def shared_kernel(function: _Function) -> _Function:
    """Like `inline_kernel`, for a function so long that a call costs less than a copy."""
    return _register(function, forceinline=False)


@functools.cache
def warn_if_interpreted() -> None:
    """Say, once per process, that planning will be slow."""
    if not COMPILED:
        _log.warning(
            "Numba is not available, so the planner runs interpreted: the same plans, about 100 "
            "times slower. `pip install numba` mends that."
        )


def _register(function: _Function, *, forceinline: bool) -> _Function:
    if COMPILED:
        register: Any = numba.extending.register_jitable
        register(forceinline=forceinline, **_OPTIONS)(function)
    return function


@functools.cache
def _cache_folder(module: str) -> Path | None:
    """A folder named after the source of `module` and of all that it imports from this package.

    Numba notices only edits to a kernel's own file, and would go on running the old code of the
    kernels that it calls in other files.
    """
    root = _cache_root()
    if root is None:
        return None
    digest, modules = hashlib.sha256(), [module]
    for name in modules:
        source = _source(name)
        digest.update(source.encode())
        modules += sorted(set(_IMPORT.findall(source)).difference(modules))
    return root / f"{module}-{digest.hexdigest()[:16]}"


@functools.cache
def _source(module: str) -> str:
    """Empty for a package: those hold no kernels."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""


@functools.cache
def _cache_root() -> Path | None:
    """The first writable place for compiled code; the install itself may be read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    places = [Path(chosen)] if chosen else []
    places += [Path(home) / "lsrp_planner", Path(__file__).parent / "__pycache__"]
    for place in places:
        try:
            place.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=place).close()
        except OSError:
            continue
        return place
    _log.warning(
        "Compiled code cannot be kept, so every start compiles anew, which is slow. None of %s is "
        "writable: set NUMBA_CACHE_DIR to a folder that is.",
        ", ".join(map(str, places)),
    )
    return None
