"""A seeded simulation of a fleet and its coordinator in one process, with injected failures."""

import math
import random
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

from lsrp_planner.planning import Planner, Pose, Status
from lsrp_planner.protocol.segments import Point, to_segment
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.pacing import ListeningClock
from lsrp_planner.service.site.builder import SiteBuilder
from lsrp_planner.service.site.edits import SiteEdits, stored_edits
from lsrp_planner.service.site.inputs import SiteInputs
from lsrp_planner.service.store.store import Store
from lsrp_planner.sim.places import standing_places
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.sim.radio import Mishaps, RadioDriver
from lsrp_planner.sim.threads import SimulatedThreads
from lsrp_planner.sim.vehicle import SimulatedRobot
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Duty, RobotState, Settings
from lsrp_planner.traffic.handover import Untied

STEP = 0.2

FIRST_DATE = 1_800_000_000.0
"""The Unix time at which every simulation begins, so that one seed gives the same events."""

_FIRST_EPOCH, _EPOCHS_A_RUN = 1 << 40, 1 << 24
_CLEAR_FLOOR = 2.5
"""Metres from every release at which a robot is put down, so it reports before any other comes."""

_PLACES_TRIED = 20

_TWIN = " (twin)"
"""The suffix of the key of a second robot that has the same name as another."""


class _Arrivals(Layer):
    def __init__(self, arrivals: list[RobotState]) -> None:
        self._arrivals = arrivals

    def on_arrivals(self, arrivals: Sequence[RobotState]) -> None:
        self._arrivals += arrivals


class _SimulatedClock(ListeningClock):
    """A simulated service is never too busy to listen, so its clock is the simulation's."""

    def __init__(self, read: Callable[[], float]) -> None:
        super().__init__(read, math.inf)
        self._first_date = FIRST_DATE
        self.advance()

    def advance(self) -> None:
        self.now = self.elapsed = self._read()


class Simulation:
    """Vehicles, a fleet service and the radio between them.

    Args:
        state_file: Where the service keeps its store. By default that is in memory.
        on_start: Gets each new service, also after a restart, to add layers to it.

    Attributes:
        arrivals: The arrivals of the last step.
        twinned: The names that two robots have shared, each with the time when the second leaves.
    """

    def __init__(
        self,
        planner: Planner,
        starts: Mapping[str, Pose],
        mishaps: Mishaps | None = None,
        settings: Settings | None = None,
        seed: int = 0,
        state_file: str = "",
        on_start: Callable[[FleetService], object] = lambda _: None,
    ) -> None:
        self.now = 0.0
        self.mishaps = mishaps or Mishaps()
        self.vehicles = {name: SimulatedRobot(name, pose) for name, pose in starts.items()}
        self.arrivals: list[RobotState] = []
        self.breakdowns = self.misreports = 0
        self.twinned: dict[str, float] = {}
        self._rng, self._first_planner, self._on_start = random.Random(seed), planner, on_start
        self._radio = RadioDriver(self.mishaps, self._rng)
        self._threads = SimulatedThreads(lambda: self.now, self._delay)
        store, duties = Store(state_file, self._threads), dict.fromkeys(starts, Duty())
        self._start(store, None, settings or Settings(), duties, _FIRST_EPOCH)
        self.watch()

    @property
    def coordinator(self) -> Coordinator:
        assert self.service.coordinator is not None
        return self.service.coordinator

    @property
    def planning(self) -> bool:
        """Whether a round is running."""
        return self._threads.is_busy("replan")

    def watch(self, planner: Planner | None = None) -> None:
        """Start measuring gaps afresh for the present vehicles, by default on the latest map."""
        planner = planner or self.coordinator.planner
        permits = (vehicle.permit for vehicle in self.vehicles.values())
        profiles = [planner.model.profiles.assume(p.name, p.profile).profile for p in permits]
        self.gaps = Proximity(planner.occupancy, [profile.radius for profile in profiles])
        for vehicle, profile in zip(self.vehicles.values(), profiles, strict=True):
            vehicle.fit(profile, planner.fleet.margin_of(profile))

    def restart(self, duties: Mapping[str, Duty] | None = None, epoch: int | None = None) -> None:
        """Replace the service, as after a crash. The messages that are under way still arrive.

        Args:
            duties: If given, the service starts with a new store in memory that holds only these.
        """
        old, self._threads = self.service, SimulatedThreads(lambda: self.now, self._delay)
        old.store.abandon()
        if duties is not None:
            store = Store("", self._threads)
        elif old.store.path:
            store = Store(old.store.path, self._threads)
        else:
            store = old.store.copy(self._threads)
        same_site = stored_edits(store) == old.site.inputs.edits
        planner = self.coordinator.planner if same_site else None
        self._start(
            store, planner, old.settings, duties or {}, epoch or old.started + _EPOCHS_A_RUN
        )

    def step(self) -> None:
        self.now += STEP
        self.arrivals.clear()
        for message in self._radio.down.receive():
            if vehicle := self.vehicles.get(message.name):
                vehicle.send([message], self.now)
        self._break_down()
        self._misreport()
        for vehicle in self.vehicles.values():
            if vehicle.drive(self.now, STEP):
                vehicle.slowness = self._rng.uniform(1.0, self.mishaps.slowest)
                if self._rng.random() < self.mishaps.pauses:
                    vehicle.stopped_until = self.now + self._rng.uniform(0, 5)
            for news in vehicle.receive(self.now):
                self._radio.up.send(news)
        self.gaps.observe([vehicle.pose[:2] for vehicle in self.vehicles.values()])
        self._radio.unread += self._radio.up.receive()
        self.service.turn()
        self._threads.hand_back(self.now + STEP / 2)

    def _start(
        self,
        store: Store,
        planner: Planner | None,
        settings: Settings,
        duties: Mapping[str, Duty],
        epoch: int,
    ) -> None:
        first, edits = self._first_planner, stored_edits(store)
        occupancy = first.occupancy if first.has_map else None
        inputs = SiteInputs(fleet=first.fleet, rules=first.rules, map=occupancy, edits=edits)
        planner = planner or (first if edits == SiteEdits() else None)
        site = SiteBuilder(inputs, self._threads, planner=planner)
        clock = _SimulatedClock(lambda: self.now)
        self.service = FleetService(site, store, self._threads, clock, settings, duties, epoch)
        self.service.attach(self._radio)
        self.service.add_layer(_Arrivals(self.arrivals))
        self._on_start(self.service)
        self._threads.hand_back(-math.inf)

    def _delay(self, result: object, took: float) -> float:
        """The simulated seconds that a piece of work takes.

        A timed-out search takes its real time.
        """
        longest = self.mishaps.planning_time
        timed_out = isinstance(result, Untied) and result.status is Status.TIMEOUT
        return took if longest is None or timed_out else self._rng.uniform(0, longest)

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
            # A silent robot is not carried off, since it could not report its new place.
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
            self._radio.up.send(vehicle.permit.report(vehicle.pose)._replace(epoch=wild))
        elif name not in self.twinned and (place := self._clear_place(vehicle)):
            self.twinned[name] = self.now + self._rng.uniform(3, 30)
            self.vehicles[name + _TWIN] = SimulatedRobot(name, place, vehicle.permit.profile)
            self._watch_on()

    def _watch_on(self) -> None:
        """Follow a changed set of vehicles, without forgetting the least gaps so far."""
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
