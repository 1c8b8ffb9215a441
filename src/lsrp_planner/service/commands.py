"""What the service can be told to do, besides a `Change` of goals.

Each command is accepted or refused as a whole. One that repeats the `request_id` of an earlier
command of its kind gets the first answer again, and does nothing. An empty id is never a repeat.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lsrp_planner.site.fleet import Place, Point, Zone


@dataclass(frozen=True, kw_only=True)
class Command:
    request_id: str = ""


class PlaceTrip(NamedTuple):
    """A goal by the name of a place. A `start` adds a robot that is not known."""

    name: str
    goal: str
    start: str = ""
    profile: str = ""


@dataclass(frozen=True, kw_only=True)
class SendToPlaces(Command):
    """A `Change` that gives places by name. Both kinds of command share one set of request ids."""

    goals: tuple[PlaceTrip, ...]
    hold: bool = False


@dataclass(frozen=True, kw_only=True)
class Stop(Command):
    """Stops these zones and robots, or the whole fleet if it names none.

    It is not a safety stop.
    """

    zones: tuple[str, ...] = ()
    robots: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Resume(Command):
    """Ends the stops of these zones and robots, or the fleet's own stop if it names none."""

    zones: tuple[str, ...] = ()
    robots: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class SetInService(Command):
    """A robot that is out of service is stopped, loses its goal, and accepts no new one."""

    robot: str
    in_service: bool


@dataclass(frozen=True, kw_only=True)
class Locate(Command):
    """Says where a silent robot stands: at a named place, or at a point."""

    robot: str
    place: str | Point


@dataclass(frozen=True, kw_only=True)
class SetProfile(Command):
    """Gives a robot a profile.

    An empty `profile` returns to the fleet file's or the robot's own.
    """

    robot: str
    profile: str


@dataclass(frozen=True, kw_only=True)
class ChangeClosures(Command):
    """Closes and opens lanes, doors and zones by name."""

    close: tuple[str, ...] = ()
    open: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ChangeSite(Command):
    """Each of `places` and `zones` is added, or replaces the one of its name."""

    places: Mapping[str, Place] = field(default_factory=dict)
    remove_places: tuple[str, ...] = ()
    zones: tuple[Zone, ...] = ()
    remove_zones: tuple[str, ...] = ()
    frame: str = ""


@dataclass(frozen=True, kw_only=True)
class ReloadFleet(Command):
    """Reads the fleet file again. What operators have changed stays in force."""
