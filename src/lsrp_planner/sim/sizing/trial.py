"""One run of the fleet service and its jobs on simulated robots, as fast as the machine goes."""

import logging
import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lsrp_planner.formats.streams.stream import StreamJob
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.shift_record import RecordingWithJobs
from lsrp_planner.planning import Fleet, MapRules, OccupancyMap, Planner
from lsrp_planner.sim.demand import JobFeed
from lsrp_planner.sim.equipment import SimulatedActions, SimulatedBattery
from lsrp_planner.sim.places import scatter
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.sim.sizing.evidence import Evidence, Observer
from lsrp_planner.sim.sizing.workers import Progress
from lsrp_planner.site.lanes.names import all_chargers
from lsrp_planner.status import RefusalError, Status

_RECORD_BYTES = 200 * 10**6
_FIRST_CHARGE = (0.3, 1.0)
"""A fleet that has been at work has its batteries spread over this range."""

_PATIENCE = 900.0
"""Seconds, beyond the longest stay. A fleet in which no job ends for so long is stuck."""

_STEPS_BETWEEN_NEWS = 25


@dataclass(frozen=True, kw_only=True)
class Trial:
    """The fleet's listed robots are those that are simulated.

    Attributes:
        seconds: How long it runs. With None, until every job has ended.
        battery: How long each robot's lasts. Without chargers, robots have none.
        record: The shift file that it writes, which must not exist.
    """

    occupancy: OccupancyMap | None
    fleet: Fleet
    rules: MapRules
    jobs: Sequence[StreamJob]
    seconds: float | None
    battery: SimulatedBattery
    seed: int
    record: Path

    def run(self, progress: Progress) -> Evidence:
        """What a robot's troubles come to is in the evidence, so they are not logged."""
        log = logging.getLogger("lsrp_planner")
        level = log.level
        log.setLevel(logging.ERROR)
        try:
            return self._run(progress)
        finally:
            log.setLevel(level)

    def _run(self, progress: Progress) -> Evidence:
        planner = Planner(self.occupancy, self.fleet, self.rules)
        floor = Simulation(planner, scatter(planner, self.fleet.robots, self.seed), seed=self.seed)
        self._equip(floor, planner)
        service, dispatcher = floor.service, Dispatcher(floor.service)
        try:
            recording = RecordingWithJobs(service, dispatcher, str(self.record), _RECORD_BYTES)
            service.add_layer(recording)
            feed = JobFeed(service, dispatcher, self.jobs)
            observer = Observer(floor, dispatcher, feed)
            longest_stay = max(sum(stop.dwell for stop in job.stops) for job in self.jobs)
            while (share := self._share_done(observer, feed, _PATIENCE + longest_stay)) < 1:
                if observer.steps % _STEPS_BETWEEN_NEWS == 0:
                    progress(share)
                floor.step()
                observer.look()
        finally:
            service.close()
        recording.recorder.flush()
        if problem := recording.recorder.problem:
            raise RefusalError(Status.INVALID_REQUEST, problem)
        if feed.refused == feed.submitted:
            raise RefusalError(Status.INVALID_REQUEST, f"Every job was refused. {feed.refusal}")
        progress(1.0)
        return observer.evidence(self.record)

    def _share_done(self, observer: Observer, feed: JobFeed, patience: float) -> float:
        if self.seconds is not None:
            return observer.seconds / self.seconds
        if (
            feed.is_over
            and observer.seconds > max(observer.last_end, self.jobs[-1].time) + patience
        ):
            return 1.0
        return (observer.ended + feed.refused) / len(self.jobs)

    def _equip(self, floor: Simulation, planner: Planner) -> None:
        """An action takes no time of its own: a stop's dwell stands for it."""
        chargers = [planner.place(name)[:2] for name in all_chargers(self.fleet)]
        actions = {stop.action: 0.0 for job in self.jobs for stop in job.stops if stop.action}
        rng = random.Random(self.seed)
        for robot in floor.vehicles.values():
            if chargers:
                level = rng.uniform(*_FIRST_CHARGE)
                robot.battery = replace(self.battery, level=level, chargers=chargers)
            if actions:
                robot.actions = SimulatedActions(actions)
