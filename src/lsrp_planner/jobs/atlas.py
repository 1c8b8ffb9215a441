"""The places of one site, and the travel times between them."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.jobs.model import Job
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.site.fleet import Profile, with_load
from lsrp_planner.site.lanes.closures import closed_names, with_closures
from lsrp_planner.site.lanes.names import all_chargers
from lsrp_planner.status import RefusalError
from lsrp_planner.wording import listed

_MOST_LEGS = 100_000
"""Pairs of places whose times are remembered: all those of a full queue of jobs."""


class JobWay(NamedTuple):
    """The quickest driving for a job, in seconds that are infinite where there is no way.

    Attributes:
        onward: For each place that will do as its first stop, from there through all its stops.
        home: From its last stop to the nearest charger, or 0 if none can be reached.
        impasse: The name of the last stop that cannot be reached, or nothing.
    """

    onward: tuple[float, ...]
    home: float
    impasse: str


class Atlas:
    """Threads may share it. Only those of its own may ask for times, since that can take long.

    Robots that differ only in their pace are of one *kind*, and share their travel times.
    """

    def __init__(self, planner: Planner) -> None:
        self.planner, self.fleet = planner, planner.fleet
        self._legs: dict[tuple[Profile, str, str], Reals] = {}
        self._closed = closed_names(self.fleet)
        self._loaded: dict[tuple[Profile, bool | None], Profile] = {}
        first: dict[Profile, Profile] = {}
        self._kinds = {
            profile: first.setdefault(_without_pace(profile), profile)
            for profile in self.fleet.all_profiles()
        }

    @functools.cached_property
    def chargers(self) -> list[str]:
        return all_chargers(self.fleet)

    @functools.cached_property
    def opened(self) -> "Atlas":
        """The same site with every lane, door and zone open that an operator can open."""
        if not (closed := self._closed):
            return self
        planner, fleet = self.planner, with_closures(self.fleet, dict.fromkeys(closed, False))
        return Atlas(Planner(planner.occupancy if planner.has_map else None, fleet, planner.rules))

    def why_no_way(self, place: str) -> str:
        closed = f" Closed: {listed(self._closed)}." if self._closed else ""
        return f"No robot that may do it has a way to {place} for now.{closed}"

    def profile_of(self, robot: str, asked: str) -> Profile:
        return self.planner.model.profiles.assume(robot, asked).profile

    def kind_of(self, profile: Profile) -> Profile:
        return self._kinds[profile]

    def slowness(self, profile: Profile) -> float:
        """How many times as long as its kind a robot takes."""
        kind = self._kinds[profile]
        return kind.speed / profile.speed if kind.speed and profile.speed else 1.0

    def members(self, name: str) -> tuple[str, ...]:
        """The places that will do for a stop of that name."""
        return self.fleet.groups.get(name) or (name,)

    def pose(self, place: str, profile: Profile) -> Pose | None:
        """None if the site has no such place any more."""
        try:
            return self.planner.place(place, profile)
        except RefusalError:
            return None

    def seconds(self, kind: Profile, starts: Sequence[Pose | None], places: Sequence[str]) -> Reals:
        """With a row for each start."""
        goals = [self.pose(place, kind) for place in places]
        rows, columns = ([k for k, pose in enumerate(poses) if pose] for poses in (starts, goals))
        seconds = np.full((len(starts), len(goals)), math.inf)
        known = ([pose for pose in poses if pose] for poses in (starts, goals))
        seconds[np.ix_(rows, columns)] = self.planner.travel_times(next(known), next(known), kind)
        return seconds

    def with_load(self, kind: Profile, loaded: bool | None) -> Profile:
        if (kind, loaded) not in self._loaded:
            self._loaded[kind, loaded] = with_load(kind, loaded)
        return self._loaded[kind, loaded]

    def leg(self, kind: Profile, start: str, end: str) -> Reals:
        """From each member of one stop to each of another. An empty `end` is the chargers."""
        if (seconds := self._legs.get((kind, start, end))) is None:
            if len(self._legs) >= _MOST_LEGS:
                self._legs.clear()
            starts = [self.pose(place, kind) for place in self.members(start)]
            seconds = self.seconds(kind, starts, self.members(end) if end else self.chargers)
            self._legs[kind, start, end] = seconds
        return seconds

    def way_of(self, kind: Profile, job: Job) -> JobWay:
        names, loads = [stop.place for stop in job.stops], [False]
        for stop in range(len(names)):
            loads.append(job.is_loaded_after(stop, loads[-1]))
        onward = np.where(np.diag(self.leg(kind, names[-1], names[-1])) < math.inf, 0.0, math.inf)
        impasse = "" if onward.min() < math.inf else names[-1]
        for stop in range(len(names) - 1, 0, -1):
            driver = self.with_load(kind, loads[stop] if job.needs_empty_robot else None)
            onward = (self.leg(driver, names[stop - 1], names[stop]) + onward).min(axis=1)
            if not impasse and onward.min() == math.inf:
                before = np.diag(self.leg(kind, names[stop - 1], names[stop - 1]))
                impasse = names[stop] if before.min() < math.inf else names[stop - 1]
        homes = self.leg(kind, names[-1], "").min(axis=1) if self.chargers else np.zeros(1)
        return JobWay(
            tuple(onward.tolist()), float(homes[homes < math.inf].max(initial=0)), impasse
        )


def _without_pace(profile: Profile) -> Profile:
    speed, turn_speed = profile.speed and 1.0, profile.turn_speed and 1.0
    return replace(profile, speed=speed, turn_speed=turn_speed, acceleration=None)
