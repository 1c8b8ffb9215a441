"""The live view of the fleet. Each frame is built and encoded once, for all who want it."""

import asyncio
import contextlib
import logging
import math
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar

from lsrp_planner.web.errands import Errands
from lsrp_planner.web.problems import ProblemError, encode
from lsrp_planner.web.streams import Bell, named_event

_log = logging.getLogger("lsrp_planner")

Snapshot = TypeVar("Snapshot")

_LONGEST_PERIOD = 30.0
_RETRY_SECONDS = 1.0


class Channel(Generic[Snapshot]):
    """One kind of frame. It comes every `period` seconds, or as seldom as keeps it to its share.

    All its cost counts, on either thread, since both need Python's one lock.

    Args:
        take: Called on the service's thread. What it returns is never changed afterwards.
        show: Makes a document of that and of the present period, on the server's thread.
        share: Of one core.

    Attributes:
        frame: The latest, as a stream's event. It is empty while nobody listens.
        built: How many frames it has built.
    """

    def __init__(
        self,
        name: str,
        take: Callable[[], Snapshot],
        show: Callable[[Snapshot, float], object],
        period: float,
        share: float,
    ) -> None:
        self.frame, self.built = b"", 0
        self._name, self._take, self._show = name, take, show
        self._shortest, self._share = period, share
        self._period, self._began = period, -math.inf

    async def document(self, errands: Errands) -> bytes:
        """Built afresh, so that it shows what the caller's last command has done."""
        return encode(self._show(await errands.read(self._take), self._period))

    async def run(self, errands: Errands, bell: Bell) -> None:
        while True:
            await asyncio.sleep(self._began + self._period - time.monotonic())
            self._began = time.monotonic()
            try:
                cost = await self._build(errands, bell)
                self._period = min(max(self._shortest, cost / self._share), _LONGEST_PERIOD)
            except ProblemError:  # The service does not answer. Readers see that frames stay out.
                await asyncio.sleep(_RETRY_SECONDS)
            except Exception:  # noqa: BLE001 - the next frame may do better
                _log.exception("A frame could not be built. Please report this.")
                await asyncio.sleep(5 * _RETRY_SECONDS)

    async def _build(self, errands: Errands, bell: Bell) -> float:
        """Returns the seconds of work that the frame has taken, sending included."""
        snapshot, taking = await errands.read(self._take_timed)
        began = time.thread_time()
        self.frame = named_event(self._name, encode(self._show(snapshot, self._period)))
        self.built += 1
        bell.ring()
        for _ in range(3):  # The turns of the loop in which each stream wakes and writes.
            await asyncio.sleep(0)
        return taking + time.thread_time() - began

    def _take_timed(self) -> tuple[Snapshot, float]:
        began = time.thread_time()
        return self._take(), time.thread_time() - began


class Feed:
    """Runs its channels only while someone listens."""

    def __init__(self, errands: Errands, channels: Sequence[Channel[Any]]) -> None:
        self._errands, self._channels, self._bell = errands, channels, Bell()
        self._listeners = 0
        self._tasks: list[asyncio.Task[None]] = []

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        if not self._listeners:
            runs = (channel.run(self._errands, self._bell) for channel in self._channels)
            self._tasks = list(map(asyncio.create_task, runs))
        self._listeners += 1
        try:
            yield
        finally:
            self._listeners -= 1
            if not self._listeners:
                for task, channel in zip(self._tasks, self._channels, strict=True):
                    task.cancel()
                    channel.frame = b""

    async def frames(self) -> AsyncIterator[bytes]:
        """The newest of each channel that this reader has not had. Use it while `listening`."""
        sent = dict.fromkeys(self._channels, -1)
        while True:
            news = [one for one in self._channels if one.frame and sent[one] != one.built]
            for channel in news:
                sent[channel] = channel.built
                yield channel.frame
            if not news and not await self._bell.wait():
                yield b""
