"""A job as a stream holds it: what was asked for, and when."""

from typing import NamedTuple


class StreamStop(NamedTuple):
    """At `place`, or at one of that group, the robot does `action` and stays `dwell` seconds."""

    place: str
    dwell: float = 0.0
    action: str = ""


class StreamJob(NamedTuple):
    """`time` and `deadline` are in seconds from the start of the stream.

    Attributes:
        time: When the job may begin.
        profiles: Those of the robots that may do it. Empty is any.
    """

    id: str
    time: float
    stops: tuple[StreamStop, ...]
    priority: int = 0
    deadline: float | None = None
    profiles: tuple[str, ...] = ()
