"""Keeps a client that asks as fast as it can from taking the time that the robots need."""

import asyncio
import contextlib
import time
from collections.abc import AsyncIterator, Callable

READING_SHARE = 0.2
"""Of one core, for all large reads together."""

_SAVED_UP = 1.0
"""Seconds of work that may be done at once after a quiet time, as when a page opens."""


class Ration:
    """Gives turns in order, and delays them while more than the share has been spent.

    `spent` gives the seconds of work that have been done so far.
    """

    def __init__(self, spent: Callable[[], float]) -> None:
        self._spent, self._lock = spent, asyncio.Lock()
        self._paid_until = 0.0

    @contextlib.asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        async with self._lock:
            await asyncio.sleep(self._paid_until - time.monotonic())
            earliest, before = time.monotonic() - _SAVED_UP / READING_SHARE, self._spent()
            try:
                yield
            finally:
                cost = min(self._spent() - before, _SAVED_UP)
                self._paid_until = max(self._paid_until, earliest) + cost / READING_SHARE
