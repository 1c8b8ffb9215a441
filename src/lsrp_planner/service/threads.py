"""The threads that do the service's slow work, and hand each result back to its main thread."""

import gc
import queue
import sys
import threading
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")
CallSoon = Callable[..., None]
"""Any thread may call it, to have the service's thread call a function with the given arguments."""

_SWITCH_SECONDS = 0.001
"""Python on another thread holds up a turn of the service for no longer than this."""

_YOUNG_OBJECTS = 10_000
"""Garbage is collected after so many new objects.

A large fleet's reports and steps live for a few seconds. With Python's default of 700 they count
as old, and cause a full collection every few seconds, which stops every thread.
"""


def tune_interpreter() -> None:
    """Set Python up so that the threads hold each other up little.

    Call this once the solver is loaded, so that no later collection walks all of Numba.
    """
    gc.freeze()
    gc.set_threshold(_YOUNG_OBJECTS)
    sys.setswitchinterval(_SWITCH_SECONDS)


class Threads:
    """Each name has a thread of its own, which does its pieces of work in order.

    Attributes:
        backlog: By name, the pieces of work of `submit` that have not been handed back yet.
        is_real_time: False for a simulation, whose results must not depend on the machine's pace.
    """

    is_real_time = True

    def __init__(self, call_soon: CallSoon) -> None:
        self.call_soon, self.backlog = call_soon, Counter[str]()
        self._pools: dict[str, ThreadPoolExecutor] = {}
        self._disk_queues: dict[str, queue.SimpleQueue[Any]] = {}

    def submit(
        self, name: str, work: Callable[[], Result], then: Callable[[Future[Result]], object]
    ) -> None:
        """Run `work` on the named thread, and then `then` on the service's.

        Exit waits for `work`.
        """
        if name not in self._pools:
            self._pools[name] = ThreadPoolExecutor(1, thread_name_prefix=name)

        def finish(outcome: Future[Result]) -> None:
            self.backlog[name] -= 1
            then(outcome)

        self.backlog[name] += 1
        self._pools[name].submit(work).add_done_callback(lambda done: self.call_soon(finish, done))

    def submit_to_disk(
        self, name: str, work: Callable[[], Result], then: Callable[[Future[Result]], object]
    ) -> Future[Result]:
        """Like `submit`, but exit does not wait for `work`, since a disk can hang for ever."""
        if name not in self._disk_queues:
            waiting = self._disk_queues[name] = queue.SimpleQueue()
            threading.Thread(target=_serve, args=(waiting,), name=name, daemon=True).start()
        outcome: Future[Result] = Future()
        outcome.add_done_callback(lambda done: self.call_soon(then, done))
        self._disk_queues[name].put((work, outcome))
        return outcome

    def close(self) -> None:
        """Let each thread end once it has done its work."""
        while self._pools:
            self._pools.popitem()[1].shutdown(wait=False)
        while self._disk_queues:
            self._disk_queues.popitem()[1].put(None)


def run_into(outcome: Future[Result], work: Callable[[], Result]) -> Future[Result]:
    try:
        outcome.set_result(work())
    except Exception as error:  # noqa: BLE001 - whoever takes the outcome gets the error
        outcome.set_exception(error)
    return outcome


def _serve(waiting: "queue.SimpleQueue[Any]") -> None:
    while piece := waiting.get():
        work, outcome = piece
        run_into(outcome, work)
