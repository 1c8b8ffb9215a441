"""The one way from the server's thread to the service's, and back with the outcome."""

import asyncio
import contextlib
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from lsrp_planner.service.threads import CallSoon, run_into
from lsrp_planner.web.problems import ProblemError, busy

Result = TypeVar("Result")

ANSWER_SECONDS = 20.0

_MOST_WAITING = 1000
"""Errands that the service has not begun. They pile up only while its thread stands still."""

_LATE = (
    "The fleet has not answered in time. A command may still be carried out: repeat it with the "
    "same request_id, or a job with the same id, to learn the outcome."
)


class Errands:
    """An errand that has been sent is carried out, even if its client has gone by then.

    Attributes:
        seconds: Of work that they have given the service's thread.
    """

    def __init__(self, call_soon: CallSoon) -> None:
        self._call_soon, self._room = call_soon, threading.Semaphore(_MOST_WAITING)
        self.seconds = 0.0

    async def read(self, work: Callable[[], Result]) -> Result:
        """What `work` returns or raises on the service's thread. It must be quick."""
        return await self.wait_for(lambda: run_into(Future(), work))

    async def wait_for(self, begin: Callable[[], Future[Result]]) -> Result:
        """The outcome of what `begin` starts on the service's thread."""
        loop = asyncio.get_running_loop()
        ended: asyncio.Future[Future[Any]] = loop.create_future()

        def take(outcome: Future[Any]) -> None:
            if not ended.done():
                ended.set_result(outcome)

        def hand_back(outcome: Future[Any]) -> None:
            with contextlib.suppress(RuntimeError):  # The server has closed.
                loop.call_soon_threadsafe(take, outcome)

        def run() -> None:
            self._room.release()
            began = time.thread_time()
            begun = run_into(Future(), begin)
            self.seconds += time.thread_time() - began
            (begun if begun.exception() else begun.result()).add_done_callback(hand_back)

        if not self._room.acquire(blocking=False):
            raise busy("The fleet service is behind with its calls. Try again soon.")
        self._call_soon(run)
        try:
            outcome: Future[Result] = await asyncio.wait_for(ended, ANSWER_SECONDS)
        except asyncio.TimeoutError:
            raise ProblemError(504, "NO_ANSWER", _LATE) from None
        return outcome.result()
