"""The example warehouse at work: simulated robots with batteries, and a stream of jobs."""

import itertools
import random
from importlib import resources
from pathlib import Path

from lsrp_planner.formats import load_goals
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import DROP, PICK, Job, JobState, JobStop
from lsrp_planner.planning.places import ends_of
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.sim.vehicle import SimulatedRobot

_EXAMPLE = Path(str(resources.files("lsrp_planner")), "example")
MAP, FLEET = _EXAMPLE / "warehouse.yaml", _EXAMPLE / "demo_fleet.yaml"

_FIRST_JOBS, _JOBS_AN_HOUR = 14, 450
"""They keep about two robots in three at work, so that a visitor's own job finds one at once."""

_MOST_QUEUED = 30
"""While the fleet is stopped, no more pile up."""

_DRIVING_SECONDS, _STANDING_SECONDS, _CHARGING_SECONDS = 2400.0, 9600.0, 240.0
"""Between a full battery and a flat one. They are short, so that a visitor sees charging."""

_LOWEST_LEVEL = 0.2
_PACKED_SHARE = 0.4
_URGENT_SHARE, _URGENT_SECONDS = 0.1, 180.0


class Demo(Layer):
    """It attaches its robots to the service, and adds itself as a layer."""

    def __init__(self, service: FleetService, jobs: Dispatcher) -> None:
        self._service, self._jobs, self._rng = service, jobs, random.Random(0)
        newest = jobs.jobs(limit=1, newest_first=True)
        self._numbers = itertools.count(newest[0].number + 1 if newest else 1)
        self._owed, self._due = _FIRST_JOBS, 0.0
        self._add_robots()
        service.add_layer(self)

    def before_planning(self) -> None:
        if not self._service.ready:
            return
        if (now := self._service.clock.now) >= self._due:
            self._owed, self._due = (
                self._owed + 1,
                now + self._rng.expovariate(_JOBS_AN_HOUR / 3600),
            )
        while self._owed:
            self._owed -= 1
            if self._jobs.counts()[JobState.QUEUED] < _MOST_QUEUED and (job := self._new_job()):
                self._jobs.submit(job, "demo")

    def _add_robots(self) -> None:
        fleet = self._service.site.fleet
        starts = {robot.name: robot for robot in load_goals(_EXAMPLE / "goals.yaml").robots}
        chargers = [fleet.places[name][:2] for name in fleet.chargers]
        for number, (name, profile) in enumerate(fleet.robots.items()):
            robot = SimulatedRobot(name, ends_of(starts[name], fleet)[0])
            robot.fit(profile, fleet.margin_of(profile))
            job = self._jobs.job_of(name)  # One from before a restart.
            robot.actions = SimulatedActions(loaded=job is not None and job.loaded)
            robot.battery = SimulatedBattery(
                level=1 - (1 - _LOWEST_LEVEL) * number / (len(fleet.robots) - 1),
                driving_seconds=_DRIVING_SECONDS,
                standing_seconds=_STANDING_SECONDS,
                charging_seconds=_CHARGING_SECONDS,
                chargers=chargers,
            )
            self._service.attach(robot)

    def _new_job(self) -> Job | None:
        """From a rack to packing or to a dock, of those that the visitor has left in place."""
        rng, places = self._rng, self._service.site.fleet.places
        racks, docks = ([name for name in places if name.startswith(k)] for k in ("rack", "dock"))
        if not racks:
            return None
        end = rng.choice(docks) if docks and rng.random() > _PACKED_SHARE else "packing"
        stops = JobStop(rng.choice(racks), action=PICK), JobStop(end, action=DROP)
        if rng.random() > _URGENT_SHARE:
            return Job(f"demo-{next(self._numbers)}", stops)
        deadline = self._service.clock.date + _URGENT_SECONDS
        return Job(f"demo-{next(self._numbers)}", stops, priority=1, deadline=deadline)
