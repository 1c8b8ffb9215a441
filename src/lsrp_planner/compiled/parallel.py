"""Runs the first compilation in several processes, since Numba uses only one core in each."""

import contextlib
import json
import logging
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence

from lsrp_planner.compiled.kernel import COMPILED

if COMPILED:
    from lsrp_planner.compiled import cache

_CHILD_PROGRAM = """
import importlib, json, os, sys, threading
sys.path[:], locks, module, part = json.loads(sys.argv[1])
threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
importlib.import_module("lsrp_planner.compiled.cache").take_turns(locks)
getattr(importlib.import_module(module), part)()
"""
"""The program of a child process. It exits when its stdin closes, so it never outlives its
parent."""

_POLL_SECONDS = 0.25
_log = logging.getLogger("lsrp_planner")


def compile_side_by_side(
    parts: Sequence[Callable[[], None]], cores: int, on_progress: Callable[[float], None]
) -> None:
    """Fill the cache by running each part in a process of its own, if any kernel is missing.

    Parts may use the same kernels. A kernel that fails to compile here is compiled later, when it
    is first called.

    Args:
        on_progress: Gets the share of the kernels that are compiled.
    """
    if not COMPILED or os.name != "posix" or cache.share_compiled() == 1 or not cache.is_writable():
        return
    cache.say_compiling()
    waiting, running, quarters = list(parts), list[subprocess.Popen[bytes]](), 0
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        locks = stack.enter_context(tempfile.TemporaryDirectory(prefix="lsrp-compiling-"))
        while (running := [one for one in running if one.poll() is None]) or waiting:
            if waiting and len(running) < cores:
                running.append(stack.enter_context(_start(waiting.pop(0), locks)))
                continue
            time.sleep(_POLL_SECONDS)
            on_progress(share := cache.share_compiled())
            if int(4 * share) > quarters:
                quarters = int(4 * share)
                _log.info("Compiled %d%% of the kernels.", 100 * share)


def _start(part: Callable[[], None], locks: str) -> "subprocess.Popen[bytes]":
    task = json.dumps([list(map(str, sys.path)), locks, part.__module__, part.__name__])
    return subprocess.Popen(
        [sys.executable, "-c", _CHILD_PROGRAM, task],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
