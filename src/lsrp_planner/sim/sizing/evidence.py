"""What is measured in one run: from the jobs, from the robots, and from the recorded shift."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from lsrp_planner.formats.shifts import frames
from lsrp_planner.formats.shifts.job_totals import JobTotals
from lsrp_planner.formats.shifts.shift_file import Shift, load_shift
from lsrp_planner.formats.shifts.totals import CAUSES
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import JobState, JobStatus
from lsrp_planner.sim.demand import JobFeed
from lsrp_planner.sim.simulation import STEP, Simulation
from lsrp_planner.sim.sizing.delays import Delays
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.names import all_chargers, all_places
from lsrp_planner.traffic.goals import Activity

_MOST_SAMPLES = 2_000_000
_CREEPING = 0.2
"""Metres a second. A robot that is on its way and slower than this is held up."""

_SPOT_RADIUS = 2.5
"""Metres. Waits this near to each other are at one spot."""

_FEWEST_VISITS, _QUICKEST_PERCENT = 8, 20
"""A station's best rate is that at which the quickest so many per cent of its visits follow."""

_WITH_A_ROBOT = (JobState.ASSIGNED, JobState.RUNNING, JobState.NEEDS_HELP, JobState.CANCELLING)


@dataclass(frozen=True)
class WorstSpot:
    """Where robots stood or crept most, with its share of that, and a place near it."""

    x: float = 0.0
    y: float = 0.0
    share: float = 0.0
    near: str = ""


@dataclass(frozen=True)
class ChargerNeed:
    """`needed` chargers, never empty, would put back the charge that the fleet used."""

    chargers: int
    needed: float
    lowest: float


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """Times are in seconds. A job that has not ended counts with its age.

    Attributes:
        offered, open, refused: Numbers of jobs. `refusal` is the reason for the first refused.
        service, service_95: From a job's release to its end: the mean, and what 95% keep within.
        wait_for_robot: The mean, until a robot first sets out for a job.
        job_seconds: The time that robots had a job, summed over them.
        traffic_seconds: The time that they lost to each other, apart from queues for stations.
        loads: For each station that had many visits, their rate as a share of its best rate.
    """

    robots: int
    seconds: float
    offered: int
    open: int = 0
    refused: int = 0
    refusal: str = ""
    service: float
    service_95: float
    wait_for_robot: float
    job_seconds: float
    traffic_seconds: float = 0.0
    totals: JobTotals
    loads: Mapping[str, float] = field(default_factory=dict)
    spot: WorstSpot = field(default_factory=WorstSpot)
    charging: ChargerNeed | None = None

    def per_hour(self, jobs: float) -> float:
        return 3600 * jobs / self.seconds

    @property
    def busy_share(self) -> float:
        """Of the robots' time, that with a job."""
        return self.job_seconds / (self.robots * self.seconds)

    def of_job_time(self, seconds: float) -> float:
        return min(seconds / max(self.job_seconds, 1e-9), 1.0)

    @property
    def queue_seconds(self) -> float:
        return sum(station.waited for station in self.totals.stations.values())


class Observer:
    """Call `look` after each step.

    Attributes:
        seconds, last_end: Now, and when a job last ended, both from the start of the stream.
    """

    def __init__(self, floor: Simulation, dispatcher: Dispatcher, feed: JobFeed) -> None:
        self.steps = self.ended = 0
        self.seconds = self.last_end = 0.0
        self._floor, self._dispatcher, self._feed = floor, dispatcher, feed
        self._released: dict[int, float] = {}
        self._to_robot: dict[int, float] = {}
        self._to_end: dict[int, float] = {}
        self._stops: dict[int, tuple[int, str]] = {}
        self._visits: dict[str, list[float]] = {}
        self._job_seconds = self._charge_used = 0.0
        self._batteries = [r.battery for r in floor.vehicles.values() if r.battery is not None]
        self._levels = np.array([battery.level for battery in self._batteries])
        self._lowest, self._delays = 1.0, Delays(floor, dispatcher)
        dispatcher.listen(self._hear)

    def look(self) -> None:
        self.steps += 1
        self._delays.look()
        if self._feed.began is not None:
            self.seconds = round(self._floor.service.clock.date - self._feed.began, 3)
        counts = self._dispatcher.counts()
        self._job_seconds += STEP * sum(counts[state] for state in _WITH_A_ROBOT)
        if self._batteries:
            before, self._levels = self._levels, np.array([one.level for one in self._batteries])
            self._charge_used += float(np.maximum(before - self._levels, 0).sum())
            self._lowest = min(self._lowest, float(self._levels.min()))

    def evidence(self, record: Path) -> Evidence:
        shift, fleet = load_shift(record, _MOST_SAMPLES), self._floor.service.site.fleet
        date, seconds = self._floor.service.clock.date, max(self.seconds, STEP)
        ages = {number: date - released for number, released in self._released.items()}
        service = list((ages | self._to_end).values())
        charging, queued = None, sum(one.waited for one in shift.totals.jobs.stations.values())
        if self._batteries:
            needed = self._charge_used * self._batteries[0].charging_seconds / seconds
            charging = ChargerNeed(len(all_chargers(fleet)), needed, self._lowest)
        return Evidence(
            robots=len(self._floor.vehicles),
            seconds=seconds,
            offered=len(ages),
            open=len(ages) - self.ended,
            refused=self._feed.refused,
            refusal=self._feed.refusal,
            service=float(np.mean(service)),
            service_95=float(np.percentile(service, 95)),
            wait_for_robot=float(np.mean(list((ages | self._to_end | self._to_robot).values()))),
            job_seconds=self._job_seconds,
            traffic_seconds=max(self._delays.finish() - queued, 0.0),
            totals=shift.totals.jobs,
            loads={k: _load(ends) for k, ends in self._visits.items() if ends[_FEWEST_VISITS:]},
            spot=_worst_spot(shift, fleet),
            charging=charging,
        )

    def _hear(self, status: JobStatus) -> None:
        age = self._floor.service.clock.date - status.created
        self._released[status.number] = status.created
        if status.robot:
            self._to_robot.setdefault(status.number, age)
        stop, place = self._stops.pop(status.number, (status.stop, ""))
        if place and (status.stop > stop or status.state is JobState.DONE):
            self._visits.setdefault(place, []).append(self._floor.now)
        if not status.state.has_ended:
            self._stops[status.number] = status.stop, status.place
        else:
            self._to_end[status.number] = age
            self.ended, self.last_end = self.ended + 1, self.seconds


def _load(ends: list[float]) -> float:
    gaps = np.diff(ends)
    return min(float(np.percentile(gaps, _QUICKEST_PERCENT) / max(gaps.mean(), STEP)), 1.0)


def _worst_spot(shift: Shift, fleet: Fleet) -> WorstSpot:
    """The heat map will not do, since it also has the queues for stations."""
    squares = Counter[tuple[float, float]]()
    for clip in shift.clips:
        xy, states = clip.values[: frames.YAW] / frames.PER_UNIT, clip.values[..., 1:]
        held_up = np.hypot(*np.diff(xy)) < _CREEPING * np.diff(clip.times)
        held_up &= (states[frames.ACTIVITY] == Activity.DRIVING) & (
            states[frames.CAUSE] < len(CAUSES)
        )
        squares.update(map(tuple, (np.rint(2 * xy[..., 1:][:, held_up].T) / 2).tolist()))
    if not squares:
        return WorstSpot()
    points, counts = np.array(list(squares)), np.array(list(squares.values()))
    near = cKDTree(points).query_ball_point(points, _SPOT_RADIUS)
    worst = max(near, key=lambda numbers: counts[numbers].sum())
    x, y = np.average(points[worst], axis=0, weights=counts[worst]).tolist()
    gaps = [(math.dist(place[:2], (x, y)), name) for name, place in all_places(fleet).items()]
    gap, name = min(gaps)
    return WorstSpot(x, y, float(counts[worst].sum() / counts.sum()), name * (gap <= _SPOT_RADIUS))
