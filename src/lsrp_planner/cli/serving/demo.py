"""The example warehouse at work: simulated robots with batteries, and a stream of jobs."""

from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from lsrp_planner.formats.streams.stream import StreamJob
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import DROP, PICK
from lsrp_planner.planning import Fleet, Planner
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.sim.demand import JobFeed, random_jobs
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.sim.places import scatter
from lsrp_planner.sim.vehicle import SimulatedRobot

_EXAMPLE = Path(str(resources.files("lsrp_planner")), "example")
MAP, FLEET = _EXAMPLE / "warehouse.yaml", _EXAMPLE / "demo_fleet.yaml"

_JOBS_AN_HOUR = 450
"""They keep about two robots in three at work, so that a visitor's own job finds one at once."""

_HEAD_START = 120.0
"""The jobs of so many seconds are there from the start."""

_MOST_QUEUED = 30
"""While the fleet is stopped, no more pile up."""

_DRIVING_SECONDS, _STANDING_SECONDS, _CHARGING_SECONDS = 2400.0, 9600.0, 240.0
"""Between a full battery and a flat one. They are short, so that a visitor sees charging."""

_LOWEST_LEVEL = 0.2
_URGENT_EVERY, _URGENT_SECONDS = 10, 180.0


class Demo(Layer):
    """It attaches its robots to the service, and adds itself as a layer."""

    def __init__(self, service: FleetService, jobs: Dispatcher) -> None:
        self._service, self._jobs, self._has_begun = service, jobs, False
        service.add_layer(self)

    def on_planner(self, planner: Planner) -> None:
        if not self._has_begun:
            self._has_begun = True
            self._add_robots(planner)
            JobFeed(self._service, self._jobs, self._stream(planner.fleet), _MOST_QUEUED, "demo")

    def _add_robots(self, planner: Planner) -> None:
        fleet = planner.fleet
        starts = scatter(planner, fleet.robots)
        chargers = [fleet.places[name][:2] for name in fleet.chargers]
        for number, (name, profile) in enumerate(fleet.robots.items()):
            robot = SimulatedRobot(name, starts[name])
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

    def _stream(self, fleet: Fleet) -> Iterator[StreamJob]:
        """From a rack to packing or to a dock, of those that a visitor has left in place."""
        racks, docks = ([p for p in fleet.places if p.startswith(k)] for k in ("rack", "dock"))
        ends = docks + ["packing"] * len(fleet.groups.get("packing", ()))
        if not racks or not ends:
            return
        newest = self._jobs.jobs(limit=1, newest_first=True)
        last_number = newest[0].number if newest else 0
        for count, job in enumerate(random_jobs(racks, ends, _JOBS_AN_HOUR, 0.0), 1):
            time = max(job.time - _HEAD_START, 0.0)
            stops = job.stops[0]._replace(action=PICK), job.stops[1]._replace(action=DROP)
            urgency = (1, time + _URGENT_SECONDS) if count % _URGENT_EVERY == 0 else (0, None)
            yield StreamJob(f"demo-{last_number + count}", time, stops, *urgency)
