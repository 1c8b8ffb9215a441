"""Sends again the answers that DDS drops because it has not yet discovered their client.

A client's requests and its answers travel on two topics, which are discovered separately. So a new
client's request can arrive before the way back is known. DDS then waits 0.1 s and drops the answer,
and rclpy only issues a warning. The client would wait for ever for a request that was carried out.

Fast DDS can be told to wait longer, but the whole process would stand still meanwhile.
"""

import functools
import logging
import queue
import threading
import time
import warnings
from collections.abc import Callable
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation

_PATIENCE_SECONDS = 30.0
"""DDS repeats a lost announcement every second, so a client that is unknown this long has gone."""

_PAUSE_SECONDS = 0.5
"""A failed attempt holds up the process for 0.1 s. The pause leaves the node time for its work."""

_SENDERS = (
    (rclpy_implementation.Service, "service_send_response"),
    (rclpy_implementation.ActionServer, "send_goal_response"),
    (rclpy_implementation.ActionServer, "send_result_response"),
    (rclpy_implementation.ActionServer, "send_cancel_response"),
)
"""Every answer passes through one of these methods. rclpy has no public hook for an action's."""

_Send = Callable[[], None]
_log = logging.getLogger("lsrp_planner")


def resend_dropped_answers() -> None:
    """From now on, do so for every service and action of this process.

    A node that steers a robot should not call this, since the attempts would delay its commands.
    """
    warnings.filterwarnings("error", r"failed to send response \(timeout\)", RuntimeWarning)
    _wrap_senders()


class Resender:
    """Sends an answer at once if it can, and otherwise keeps trying on a thread of its own."""

    def __init__(self, patience: float = _PATIENCE_SECONDS) -> None:
        self._patience = patience
        self._dropped: queue.SimpleQueue[tuple[_Send, float]] = queue.SimpleQueue()
        threading.Thread(target=self._resend, name="resend", daemon=True).start()

    def send(self, send: _Send) -> None:
        if _is_dropped(send):
            _log.info("A client has not been discovered yet, so its answer will be sent later.")
            self._dropped.put((send, time.monotonic() + self._patience))

    def _resend(self) -> None:
        while True:
            send, deadline = self._dropped.get()
            if time.monotonic() > deadline:
                _log.warning(
                    "An answer is lost, because its client was not discovered within %g s. Check "
                    "the network, and that the client's QoS is reliable and volatile.",
                    self._patience,
                )
                continue
            try:
                if _is_dropped(send):
                    self._dropped.put((send, deadline))
                    time.sleep(_PAUSE_SECONDS)
            except RuntimeError as error:  # The service has been destroyed.
                _log.warning("An answer could not be sent: %s", error)


@functools.cache
def _wrap_senders() -> None:
    resender = Resender()

    def wrapped(sender: Callable[..., None]) -> Callable[..., None]:
        def send(*args: Any) -> None:
            resender.send(functools.partial(sender, *args))

        return send

    for owner, name in _SENDERS:
        setattr(owner, name, wrapped(getattr(owner, name)))


def _is_dropped(send: _Send) -> bool:
    """Send an answer, and tell whether DDS has dropped it."""
    try:
        send()
    except (RuntimeWarning, SystemError) as error:
        # rclpy's C++ does not pass the warning on, so Python raises a SystemError caused by it.
        if isinstance(error.__cause__ or error, RuntimeWarning):
            return True
        raise
    return False
