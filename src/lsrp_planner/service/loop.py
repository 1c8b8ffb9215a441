"""The loop that runs a service where there is no ROS executor."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable

from lsrp_planner.service.pacing import TICK

_log = logging.getLogger("lsrp_planner")


class Loop:
    """Give its `call_soon` to `Threads`, and then `run` it with the service's `turn`."""

    def __init__(self) -> None:
        self._calls: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._stopping = False

    def call_soon(self, callback: Callable[..., object], *args: object) -> None:
        self._calls.put(lambda: callback(*args))

    def stop(self) -> None:
        """Make `run` return. Any thread or signal handler may call it."""
        self._stopping = True

    def run(self, turn: Callable[[], object]) -> None:
        """Call `turn` once a tick, and between turns whatever `call_soon` was given."""
        due = 0.0
        while not self._stopping:
            call = turn
            if (left := due - time.monotonic()) > 0:
                with contextlib.suppress(queue.Empty):
                    call = self._calls.get(timeout=left)
            if call is turn:
                _call(turn)
                # Leave some time for calls, even if turns are slow.
                due = max(due + TICK, time.monotonic() + TICK / 5)
            else:
                _call(call)


def _call(call: Callable[[], object]) -> None:
    try:
        call()
    except Exception:  # noqa: BLE001 - one failed call must not take the service from its fleet
        _log.exception("A callback failed. Please report this.")
