"""The latest events, in memory. Any thread may read those that are stored."""

import threading

EVENTS_KEPT, EVENT_BYTES_KEPT = 100_000, 64 << 20
"""Beyond either limit, the oldest events are dropped.

They last 50 robots a day, or 1000 an hour.
"""

_DROPPED_AT_ONCE = 0.02
"""The share of the events that is dropped at a time, so that dropping is rare."""


class EventLog:
    """Holds each event as the text of a JSON object. Their numbers are consecutive.

    Attributes:
        first: The number of the oldest that is kept.
        last: The number of the newest that is stored, or 0. Newer ones are not given out yet.
    """

    def __init__(self, first: int, events: list[str]) -> None:
        self.first, self.last = first, first + len(events) - 1
        self._events, self._bytes = events, sum(map(len, events))
        self._lock = threading.Lock()

    @property
    def next_number(self) -> int:
        return self.first + len(self._events)

    def after(self, number: int, limit: int) -> list[tuple[int, str]]:
        """Up to `limit` stored events after that number, oldest first, each with its number."""
        with self._lock:
            start = max(number + 1, self.first)
            return self._between(start, min(start + limit, self.last + 1))

    def from_number(self, number: int) -> list[tuple[int, str]]:
        """All events from that number on, including those that are not stored yet."""
        return self._between(max(number, self.first), self.next_number)

    def append(self, event: str) -> None:
        with self._lock:
            self._events.append(event)
            self._bytes += len(event)
            while len(self._events) > EVENTS_KEPT or self._bytes > EVENT_BYTES_KEPT:
                count = max(int(_DROPPED_AT_ONCE * len(self._events)), 1)
                self._bytes -= sum(map(len, self._events[:count]))
                del self._events[:count]
                self.first += count

    def _between(self, start: int, end: int) -> list[tuple[int, str]]:
        some = self._events[start - self.first : max(end - self.first, 0)]
        return list(enumerate(some, start))
