"""Compiled kernels on disk. Needs Numba.

Numba's own cache will not do. It refuses a folder that it cannot write to, it is tied to the path
of the install, and it notices only edits to a kernel's own file, so that it would go on running
the old code of kernels in other files.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize

_IMPORT = re.compile(r"^from (lsrp_planner\.[\w.]+) import", re.MULTILINE)
_OWN_FOLDER = Path(__file__).parent / "__pycache__"
_log = logging.getLogger("lsrp_planner")


def keep_on_disk(dispatcher: Any) -> None:
    """Make a Numba function load its code from any of the cache folders, and save it there."""
    dispatcher._cache = _Cache(dispatcher.py_func)


class _Cache:
    """What a Numba function asks of its cache. One file holds one signature for one target."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.cache_path = f"{function.__module__}-{_source_digest(function.__module__)}"
        self._name = function.__qualname__

    def load_overload(self, signature: object, context: Any) -> object:
        context.refresh()
        name = self._file_name(signature, context.codegen())
        folders = [place / self.cache_path for place in _places()]
        for folder in folders:
            # A file that is missing, unreadable or damaged only costs the time to compile.
            with contextlib.suppress(Exception):
                result: Any = compiler.CompileResult
                return result._rebuild(context, *pickle.loads((folder / name).read_bytes()))
        _say_once(logging.INFO, "Compiling the solver. That takes a few minutes, the first time.")
        for folder in folders:
            with contextlib.suppress(OSError):
                if any(folder.glob(self._file_name(signature, None))):
                    _say_once(
                        logging.INFO,
                        f"The compiled code in {folder.parent} is unreadable, or was made for "
                        "another CPU, Python or Numba. See NUMBA_CPU_NAME in docs/install.md.",
                    )
        return None

    def save_overload(self, signature: object, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses, which hold only in this process
            return
        name = Path(self.cache_path, self._file_name(signature, result.codegen))
        pickled: Any = serialize.dumps
        data = pickled(result._reduce())
        if not any(_write(place / name, data) for place in _places()):
            _say_once(
                logging.WARNING,
                "Compiled code cannot be kept, so every start compiles anew, which is slow. None "
                f"of {', '.join(map(str, _places()))} is writable: set NUMBA_CACHE_DIR to a folder "
                "that is.",
            )
        elif _is_root() and not os.environ.get("NUMBA_CACHE_DIR"):
            _write(_OWN_FOLDER / name, data)  # root's home is closed to the image's other users

    def flush(self) -> None:
        """Nothing to forget: a file's name tells all that its code depends on."""

    def _file_name(self, signature: object, codegen: Any) -> str:
        """Without a `codegen`, a pattern that matches the files of all targets."""
        target = "*"
        if codegen is not None:
            versions = numba.__version__, sys.implementation.cache_tag
            target = _digest(str((codegen.magic_tuple(), versions)))
        return f"{self._name}-{_digest(repr(signature))}-{target}.nbc"


def _places() -> list[Path]:
    """All are read. The first that is writable is written."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    return [*([Path(chosen)] if chosen else []), Path(home) / "lsrp_planner", _OWN_FOLDER]


def _is_root() -> bool:
    return hasattr(os, "geteuid") and os.geteuid() == 0


def _write(path: Path, data: bytes) -> bool:
    """Whole or not at all, since other processes may be reading."""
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
    """Of the source of `module` and of all that it imports from this package, but this file."""
    modules = [module]
    for name in modules:
        modules += sorted(set(_IMPORT.findall(_source(name))).difference(modules, [__name__]))
    return _digest("".join(map(_source, modules)))


@functools.cache
def _source(module: str) -> str:
    """Empty for a package: those hold no kernels."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    return path.read_text(encoding="utf-8") if path.is_file() else ""
