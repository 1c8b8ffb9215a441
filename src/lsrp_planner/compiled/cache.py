"""Keeps compiled kernels on disk. This module needs Numba.

Numba's own cache has three faults here. It refuses a folder that it cannot write to. It is tied to
the path of the install. And it notices only edits to a kernel's own file, so it would go on running
old code after an edit to a function that the kernel calls in another file.
"""

import contextlib
import functools
import hashlib
import logging
import os
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numba

from lsrp_planner.compiled.forward_indexes import ForwardIndexes
from lsrp_planner.compiled.machine_code import from_bytes, to_bytes

_IMPORT = re.compile(r"^from (lsrp_planner\.[\w.]+) import", re.MULTILINE)
_OWN_FOLDER = Path(__file__).parent / "__pycache__"
_log = logging.getLogger("lsrp_planner")
_caches: "list[_Cache]" = []
_lock_folders: list[Path] = []
_missed: list[str] = []


def keep_on_disk(dispatcher: Any) -> None:
    """Make a Numba function load its code from any of the cache folders, and save it there."""
    dispatcher._cache = _Cache(dispatcher.py_func, dispatcher.targetctx)
    _caches.append(dispatcher._cache)


def share_compiled() -> float:
    """The share of the imported kernels that have code on disk for this machine."""
    return sum(one.is_on_disk() for one in _caches) / len(_caches)


def misses() -> int:
    """How many kernels this process has not found on disk."""
    return len(_missed)


def is_writable() -> bool:
    for probe in (place / f"{uuid.uuid4().hex}.part" for place in _places()):
        if _write(probe, b""):
            probe.unlink()
            return True
    return False


def take_turns(folder: str) -> None:
    """From now on, wait for any kernel that another process is compiling, and then load it.

    The processes coordinate through lock files in `folder`.
    """
    _lock_folders.append(Path(folder))


@functools.cache
def say_compiling() -> None:
    _log.info("Compiling the solver. That takes a minute or two, the first time.")
    for one in _caches:
        if not one.is_on_disk() and (place := one.place_of("*")):
            _say_once(
                logging.INFO,
                f"The compiled code in {place} was made for another CPU, Python or Numba. "
                "See NUMBA_CPU_NAME in docs/install.md.",
            )


class _Cache:
    """The interface that Numba asks of a cache. Each file holds one signature for one target."""

    def __init__(self, function: Callable[..., Any], context: Any) -> None:
        self.cache_path = f"{function.__module__}-{_source_digest(function.__module__)}"
        self._name, self._context = function.__qualname__, context
        self._lock: IO[str] | None = None

    def is_on_disk(self) -> bool:
        return self.place_of(_target(self._context)) is not None

    def place_of(self, target: str) -> Path | None:
        for place in _places():
            with contextlib.suppress(OSError):
                if any((place / self.cache_path).glob(f"{self._name}-*-{target}.nbc")):
                    return place
        return None

    def load_overload(self, signature: object, context: Any) -> object:
        name = self._file(signature)
        for folder in _lock_folders:
            self._lock = (folder / name.name).open("w")
            os.lockf(self._lock.fileno(), os.F_LOCK, 0)
        for place in _places():
            # A file that is missing, unreadable or damaged only costs the time to compile.
            with contextlib.suppress(Exception):
                result = from_bytes((place / name).read_bytes(), context)
                self._unlock()
                return result
        _missed.append(self._name)
        say_compiling()
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        # Dynamic globals are addresses, which are valid only in this process.
        if not result.library.has_dynamic_globals:
            _save(self._file(signature), to_bytes(result))
        self._unlock()

    def flush(self) -> None:
        """Do nothing. No file goes stale, since its name covers all that its code depends on."""

    def _file(self, signature: object) -> Path:
        name = f"{self._name}-{_digest(repr(signature))}-{_target(self._context)}.nbc"
        return Path(self.cache_path, name)

    def _unlock(self) -> None:
        if self._lock is not None:
            self._lock.close()


def _save(name: Path, data: bytes) -> None:
    if not any(_write(place / name, data) for place in _places()):
        _say_once(
            logging.WARNING,
            "Compiled code cannot be kept, so every start compiles anew, which is slow. None "
            f"of {', '.join(map(str, _places()))} is writable: set NUMBA_CACHE_DIR to a folder "
            "that is.",
        )
    elif _is_root() and not os.environ.get("NUMBA_CACHE_DIR"):
        # A container image is often built as root and run as a user who cannot read root's home.
        _write(_OWN_FOLDER / name, data)


@functools.cache
def _target(context: Any) -> str:
    """A digest of the processor, the versions, the compiler's settings and the file format."""
    versions = numba.__version__, sys.implementation.cache_tag, _source(to_bytes.__module__)
    manner = bool(getattr(numba.config, "BOUNDSCHECK", False)), _source(ForwardIndexes.__module__)
    return _digest(str((context.codegen().magic_tuple(), versions, manner)))


def _places() -> list[Path]:
    """The cache folders. Code is looked for in all, and saved in the first that is writable."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return [*([Path(chosen)] if chosen else []), Path(home) / "lsrp_planner", _OWN_FOLDER]


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _write(path: Path, data: bytes) -> bool:
    """Write the file atomically, since other processes may be reading it."""
    partial = path.with_suffix(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(data)
        partial.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()
        return False
    return True


@functools.cache
def _say_once(level: int, text: str) -> None:
    _log.log(level, "%s", text)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@functools.cache
def _source_digest(module: str) -> str:
    """A digest of `module` and of all that it imports from this package, except this file."""
    modules = [module]
    for name in modules:
        modules += sorted(set(_IMPORT.findall(_source(name))).difference(modules, [__name__]))
    return _digest("".join(map(_source, modules)))


@functools.cache
def _source(module: str) -> str:
    """The module's source. For a package it is empty, since no `__init__.py` holds a kernel."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""
