"""Places that were reported under a robot's name, but do not fit what is known of the robot.

Such a report may be stale, or come from a robot that has restarted or been carried off. It may also
come from a second robot with the same name, a *twin*. Its place is kept clear until that is
settled.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lsrp_planner.site.fleet import Point
from lsrp_planner.traffic.control.guard import leads_into

_MOST_PLACES = 8
"""The most places for one name. A robot whose pose jumps about must not hold the whole floor."""

_LONGEST_DELAY, _CONTRADICTIONS = 5.0, 3
"""Two places are two robots once their reports alternate this often, for longer than any delay."""

_TWIN_MEMORY = 120.0
"""Seconds for which a twin's place is kept after its last report, which gives time to rename it."""


@dataclass
class _Sighting:
    points: tuple[Point, ...]
    first: float
    last: float
    probably_stale: bool
    contradictions: int = 0
    contradicted: bool = False

    @property
    def is_twin(self) -> bool:
        lasting = self.last - self.first >= _LONGEST_DELAY
        return lasting and self.contradictions >= _CONTRADICTIONS


class Sightings:
    """The sightings of one name. Each method that changes them returns whether `points` changed."""

    def __init__(self, diameter: float) -> None:
        self._diameter = diameter
        self._all: list[_Sighting] = []

    def __bool__(self) -> bool:
        return bool(self._all)

    @property
    def points(self) -> tuple[Point, ...]:
        return tuple(point for sighting in self._all for point in sighting.points)

    @property
    def twin(self) -> Point | None:
        """Where a second robot of this name is, if there is one."""
        return next((seen.points[0] for seen in self._all if seen.is_twin), None)

    def is_rival_on(self, path: Sequence[Sequence[float]]) -> bool:
        """Whether the robot's own path leads into what may be a second robot of its name."""
        rivals = (seen.points[0] for seen in self._all if seen.contradictions)
        return any(leads_into(path, place, self._diameter) for place in rivals)

    def note(self, points: tuple[Point, ...], now: float, probably_stale: bool = False) -> bool:
        """Take in a pose, followed by the waypoints that whoever is there may still drive to."""
        known = next((seen for seen in self._all if self._is_at(seen, points[0])), None)
        if known is None:
            if len(self._all) == _MOST_PLACES:
                self._all.remove(min(self._all, key=lambda seen: (seen.is_twin, seen.last)))
            self._all.append(_Sighting(points, now, now, probably_stale))
            return True
        if probably_stale and not known.probably_stale:
            return False
        changed, known.points = known.points != points, points
        known.last, known.probably_stale, known.contradicted = now, probably_stale, False
        return changed

    def confirm(self, place: Point, on_course: bool, now: float, patience: float) -> bool:
        """Take in a report that is surely the robot's own.

        Args:
            patience: Seconds for which an unexplained place is still kept clear.
        """
        count, kept = len(self._all), []
        for seen in self._all:
            same, memory = self._is_at(seen, place), _TWIN_MEMORY if seen.is_twin else patience
            if not (seen.probably_stale or (same and on_course) or now > seen.last + memory):
                seen.contradictions += not (same or seen.contradicted)
                seen.contradicted |= not same
                kept.append(seen)
        self._all = kept
        return len(kept) != count

    def forget(self, place: Point) -> bool:
        """Drop the sightings at a place where a robot of another name has turned out to be."""
        count, self._all = len(self._all), [s for s in self._all if not self._is_at(s, place)]
        return len(self._all) != count

    def _is_at(self, sighting: _Sighting, place: Point) -> bool:
        """Whether both are the same robot, since two robots cannot be closer than a diameter."""
        return math.dist(sighting.points[0], place) < self._diameter
