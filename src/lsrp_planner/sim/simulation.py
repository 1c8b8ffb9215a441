"""A seeded simulation of a fleet and its coordinator in one process, with all that goes wrong."""

import math
import random
import time
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, TypeVar

from lsrp_planner.planning import Planner, Pose, Status
from lsrp_planner.protocol.messages import Recall, Release, Report
from lsrp_planner.protocol.segments import Point, to_segment
from lsrp_planner.sim.places import standing_places
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.sim.vehicle import SimulatedRobot
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Duty, RobotState, Settings

STEP = 0.2
_REPORT_PERIOD = 0.5
_CLEAR_FLOOR = 2.5
"""Metres from every release. No robot gets there before the coordinator has heard a report."""

_PLACES_TRIED = 20

_TWIN = " (twin)"
"""What the key of a second robot with the same name ends in."""

Message = TypeVar("Message")


@dataclass(frozen=True, kw_only=True)
class Mishaps:
    """What goes wrong. By default, nothing does.

    Attributes:
        lost, repeated, late: Shares of all messages. A late one is overtaken by later ones.
        slowest: Each move takes up to this many times its planned duration.
        pauses: The share of moves before which a robot stands for up to 5 s.
        breakdowns: Per robot and hour. The robot stops where it is for up to a minute, and half of
            the time falls silent as well, and half of those times forgets its release.
        carried: The share of breakdowns in which it is also put down elsewhere, on clear floor.
        misreports: Per robot and hour. A robot stops and calls its release done, or sends a wild
            epoch once, or a second robot stands on clear floor for a while under its name.
        planning_time: The longest that a plan is taken to need; None for what it really needs.
    """

    lost: float = 0.0
    repeated: float = 0.0
    late: float = 0.0
    slowest: float = 1.0
    pauses: float = 0.0
    breakdowns: float = 0.0
    carried: float = 0.0
    misreports: float = 0.0
    planning_time: float | None = 0.0


ROUGH = Mishaps(
    lost=0.05, repeated=0.05, late=0.05, slowest=1.3, pauses=0.01, breakdowns=0.3, planning_time=0.6
)


class Radio(Generic[Message]):
    def __init__(self, mishaps: Mishaps, rng: random.Random) -> None:
        self._mishaps = mishaps
        self._rng = rng
        self._step = 0
        self._due: defaultdict[int, list[Message]] = defaultdict(list)

    def send(self, message: Message) -> None:
        luck, mishaps = self._rng.random(), self._mishaps
        if luck >= mishaps.lost + mishaps.late:
            self._due[self._step].append(message)
        if mishaps.lost <= luck < mishaps.lost + mishaps.late + mishaps.repeated:
            self._due[self._step + self._rng.randint(1, 15)].append(message)

    def receive(self) -> list[Message]:
        self._step += 1
        return self._due.pop(self._step - 1, [])


class Simulation:
    """Vehicles, a coordinator and the radio between them.

    Attributes:
        arrivals: Those of the last step.
        planning: Whether a plan is being made.
        twinned: The names that two robots have had, each with when the second is taken away.
    """

    def __init__(
        self,
        planner: Planner,
        starts: Mapping[str, Pose],
        mishaps: Mishaps | None = None,
        settings: Settings | None = None,
        seed: int = 0,
    ) -> None:
        self.now = 0.0
        self.mishaps = mishaps or Mishaps()
        self.vehicles = {name: SimulatedRobot(name, pose) for name, pose in starts.items()}
        self.arrivals: list[RobotState] = []
        self.breakdowns = self.misreports = 0
        self.twinned: dict[str, float] = {}
        duties = dict.fromkeys(starts, Duty())
        self.coordinator = Coordinator(planner, duties, settings or Settings(), 1 << 40, self.now)
        self._rng, self._first_planner = random.Random(seed), planner
        self._reports = Radio[Report](self.mishaps, self._rng)
        self._releases = Radio[Release | Recall](self.mishaps, self._rng)
        self._plan_due: float | None = None
        self._search_due: float | None = None
        self.watch()

    @property
    def planning(self) -> bool:
        return self._plan_due is not None

    def watch(self, planner: Planner | None = None) -> None:
        """Measure gaps anew, among the vehicles of now, and by default on the latest map."""
        planner = planner or self.coordinator.planner
        permits = (vehicle.permit for vehicle in self.vehicles.values())
        profiles = [planner.model.profiles.assume(p.name, p.profile).profile for p in permits]
        self.gaps = Proximity(planner.occupancy, [profile.radius for profile in profiles])
        for vehicle, profile in zip(self.vehicles.values(), profiles, strict=True):
            vehicle.fit(profile, planner.fleet.margin_of(profile))

    def restart(self, duties: Mapping[str, Duty], epoch: int) -> None:
        """Replace the coordinator. The messages that are under way still arrive."""
        old, self._plan_due, self._search_due = self.coordinator, None, None
        self.coordinator = Coordinator(old.planner, duties, old.settings, epoch, self.now)

    def step(self) -> None:
        self.now += STEP
        for release in self._releases.receive():
            vehicle = self.vehicles.get(release.name)
            if vehicle is not None and self.now >= vehicle.silent_until:
                vehicle.hear(release)
        self._break_down()
        self._misreport()
        for vehicle in self.vehicles.values():
            if vehicle.drive(self.now, STEP):
                vehicle.slowness = self._rng.uniform(1.0, self.mishaps.slowest)
                if self._rng.random() < self.mishaps.pauses:
                    vehicle.stopped_until = self.now + self._rng.uniform(0, 5)
            if self.now >= vehicle.report_at and self.now >= vehicle.silent_until:
                vehicle.report_at = self.now + _REPORT_PERIOD
                self._reports.send(vehicle.permit.report(vehicle.pose))
        self.gaps.observe([vehicle.pose[:2] for vehicle in self.vehicles.values()])
        for report in self._reports.receive():
            self.coordinator.hear(report, self.now)
        self.coordinator.tick(self.now)
        self._plan()
        self._search()
        for release in self.coordinator.take_releases():
            self._releases.send(release)
        for recall in self.coordinator.take_recalls():
            self._releases.send(recall)
        self.arrivals = self.coordinator.take_arrivals()

    def _plan(self) -> None:
        if self._plan_due is None and (planning := self.coordinator.start_planning(self.now)):
            began, longest = time.perf_counter(), self.mishaps.planning_time
            planning.run()
            took = time.perf_counter() - began
            self._plan_due = self.now + (took if longest is None else self._rng.uniform(0, longest))
        if self._plan_due is not None and self.now + STEP / 2 >= self._plan_due:
            self._plan_due = None
            self.coordinator.finish_planning(self.now)

    def _search(self) -> None:
        """A search that runs out of time takes as long here, however quick planning is."""
        if self._search_due is None and (search := self.coordinator.start_search()):
            began, longest = time.perf_counter(), self.mishaps.planning_time
            search.run()
            took = time.perf_counter() - began
            if longest is not None and search.result.status is not Status.TIMEOUT:
                took = self._rng.uniform(0, longest)
            self._search_due = self.now + took
        if self._search_due is not None and self.now + STEP / 2 >= self._search_due:
            self._search_due = None
            self.coordinator.finish_search()

    def _happens(self, per_robot_and_hour: float) -> bool:
        rate = per_robot_and_hour * len(self.vehicles) / 3600
        return self._rng.random() < -math.expm1(-rate * STEP)

    def _any_robot(self) -> SimulatedRobot:
        return self._rng.choice([v for name, v in self.vehicles.items() if name == v.permit.name])

    def _break_down(self) -> None:
        if not self._happens(self.mishaps.breakdowns):
            return
        self.breakdowns += 1
        vehicle = self._any_robot()
        vehicle.stopped_until = self.now + self._rng.uniform(5, 60)
        if self._rng.random() < self.mishaps.carried:
            # One that is off the air stays where it is, since it could tell nobody.
            if self.now >= vehicle.silent_until and (place := self._clear_place(vehicle)):
                vehicle.put_down(place)
                vehicle.carried_at = self.now
        elif self._rng.random() < 0.5:
            vehicle.silent_until = vehicle.stopped_until
            if self._rng.random() < 0.5:
                vehicle.reboot()

    def _misreport(self) -> None:
        for name, until in self.twinned.items():
            if self.now > until and name + _TWIN in self.vehicles:
                del self.vehicles[name + _TWIN]
                self._watch_on()
        if not self.mishaps.misreports or not self._happens(self.mishaps.misreports):
            return
        self.misreports += 1
        vehicle, luck = self._any_robot(), self._rng.random()
        name = vehicle.permit.name
        if luck < 0.6:
            vehicle.stopped_until = max(vehicle.stopped_until, self.now + self._rng.uniform(10, 30))
            vehicle.call_done()
        elif luck < 0.8:
            wild = (1 << 63) - self._rng.randint(1, 9)
            self._reports.send(vehicle.permit.report(vehicle.pose)._replace(epoch=wild))
        elif name not in self.twinned and (place := self._clear_place(vehicle)):
            self.twinned[name] = self.now + self._rng.uniform(3, 30)
            self.vehicles[name + _TWIN] = SimulatedRobot(name, place, vehicle.permit.profile)
            self._watch_on()

    def _watch_on(self) -> None:
        """For other vehicles than before, without forgetting the least gaps."""
        seen = self.gaps
        self.watch(self._first_planner)
        self.gaps.between_robots, self.gaps.to_walls = seen.between_robots, seen.to_walls

    def _clear_place(self, vehicle: SimulatedRobot) -> Pose | None:
        places = standing_places(self._first_planner, vehicle.profile)
        permits = (other.permit.waypoints for other in self.vehicles.values())
        taken: list[tuple[Point, Point]] = [
            move for points in permits for move in pairwise([*points, points[-1]])
        ]
        taken += ((other.pose[:2],) * 2 for other in self.vehicles.values())
        for x, y in self._rng.choices(places.tolist(), k=_PLACES_TRIED):
            if all(to_segment((x, y), a, b) > _CLEAR_FLOOR for a, b in taken):
                return Pose(x, y, 0.0)
        return None
