"""How a request ends, and the one error type that every layer raises to refuse it."""

from collections.abc import Iterable
from enum import IntEnum


class Status(IntEnum):
    """The outcome of a request. Files carry the name; messages carry the number."""

    OK = 0
    INVALID_REQUEST = 1
    NO_MAP = 2
    OUTSIDE_MAP = 3
    BLOCKED = 4
    OVERLAP = 5
    UNREACHABLE = 6
    UNSOLVABLE = 7
    TIMEOUT = 8
    CANCELLED = 9
    BUSY = 10
    TOO_LARGE = 11
    INTERNAL_ERROR = 12


class RefusalError(Exception):
    """A request or input that is refused. The message names the cause and how to mend it."""

    def __init__(self, status: Status, message: str, robots: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.status = status
        self.message = message
        self.robots = tuple(robots)
