"""Transport jobs on simulated robots: `python -m benchmark.jobs stream` or `backlog`.

`stream` measures how long jobs take that come at random. `backlog` gives a large fleet a long
queue, and fails if the service does not keep up with real time.
"""

import argparse
import itertools
import logging
import random
import resource
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import Job, JobState, JobStop
from lsrp_planner.planning import Planner, warm_up
from lsrp_planner.sim import sites
from lsrp_planner.sim.demand import JobFeed, random_jobs
from lsrp_planner.sim.equipment import SimulatedBattery
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.site.fleet import Fleet, Place

_DWELL = 6.0
_CHARGERS = [(7.0 + 1.5 * number, 0.5) for number in range(4)]
_BATTERY = SimulatedBattery(
    driving_seconds=1500, standing_seconds=6000, charging_seconds=240, chargers=_CHARGERS
)
_STREAMS = (
    ("racks", 20, 900, False),
    ("racks", 20, 1400, False),
    ("stations", 24, 1000, False),
    ("racks", 20, 1100, True),
)
"""Where jobs end, the robots, the jobs an hour, and whether batteries run down."""

_PLACES_A_ROBOT = 3


def stream(arguments: argparse.Namespace) -> None:
    print("| Ending at | Robots | Jobs an hour | Mean | Longest | Floor | Empty | Least charge |")
    print("|---|---|---|---|---|---|---|---|")
    for row in _STREAMS:
        runs = [_stream(*row, arguments.seconds, seed) for seed in range(arguments.seeds)]
        mean, longest, least, empty, charge = map(statistics.median, zip(*runs, strict=True))
        print(
            f"| {row[0]} | {row[1]} | {row[2]} | {mean:.1f} s | {longest:.0f} s | {least:.1f} s | "
            f"{empty:.0%} | {f'{charge:.0%}' if row[3] else ''} |",
            flush=True,
        )


def _stream(
    ends: str, robots: int, rate: float, has_batteries: bool, seconds: float, seed: int
) -> tuple[float, ...]:
    """A job that is still open counts with its age. The floor is its loaded trip and its stays."""
    site, rng = sites.pick_stations(), random.Random(seed)
    racks, stations = _named("rack", site.stops[0]), _named("station", site.stops[1])
    chargers = _named("charger", np.array(_CHARGERS if has_batteries else []))
    fleet = replace(
        sites.fleet_of(robots), places=racks | stations | chargers, chargers=tuple(chargers)
    )
    floor = _floor(site, fleet, seed)
    batteries = [replace(_BATTERY, level=rng.uniform(0.3, 1)) for _ in floor.vehicles]
    for vehicle, battery in zip(floor.vehicles.values(), batteries, strict=True):
        vehicle.battery = battery if has_batteries else None
    dispatcher, least_charge = Dispatcher(floor.service), 1.0
    targets = list(stations if ends == "stations" else racks)
    JobFeed(floor.service, dispatcher, random_jobs(list(racks), targets, rate, _DWELL, seed))
    while floor.now < seconds:
        floor.step()
        least_charge = min(least_charge, *(battery.level for battery in batteries))
    _check_gaps(floor)
    jobs, figures = dispatcher.jobs(limit=sys.maxsize), dispatcher.figures()
    took = [(status.ended or floor.service.clock.date) - status.created for status in jobs]
    times = floor.coordinator.planner.travel_times
    trips = [times([s.job.stops[0].place], [s.job.stops[1].place])[0, 0] for s in jobs]
    empty = figures.empty_metres / (figures.empty_metres + figures.loaded_metres)
    return (
        statistics.mean(took),
        max(took),
        statistics.mean(trips) + 2 * _DWELL,
        empty,
        least_charge,
    )


def backlog(arguments: argparse.Namespace) -> None:
    """Times are of the processor. The simulated robots' own work is left out."""
    site, rng = sites.warehouse(arguments.robots), np.random.default_rng(0)
    places = _named("place", rng.permutation(site.floor)[: _PLACES_A_ROBOT * arguments.robots])
    with tempfile.TemporaryDirectory() as folder:
        fleet = replace(sites.fleet_of(arguments.robots), places=places)
        floor = _floor(site, fleet, 0, state_file=str(state := Path(folder, "state")))
        dispatcher, jobs = Dispatcher(floor.service), _endless_jobs(list(places))
        while not floor.service.ready:
            floor.step()
        began = time.process_time()
        for job in itertools.islice(jobs, arguments.jobs):
            dispatcher.submit(job)
        floor.step()
        print(f"{arguments.jobs:,} jobs were taken in {time.process_time() - began:.1f} s.")
        spent, start, done = _Stopwatch(floor, dispatcher), floor.now, 0
        while floor.now < start + arguments.seconds:
            floor.step()
            for job in itertools.islice(jobs, dispatcher.counts()[JobState.DONE] - done):
                dispatcher.submit(job)
                done += 1
        _check_gaps(floor)
        busy = sum(dispatcher.job_of(name) is not None for name in floor.vehicles)
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{done} jobs were done in {arguments.seconds:.0f} s, and {busy} robots have one now."
        )
        print(f"Memory: {megabytes:.0f} MB. State file: {state.stat().st_size / 1e6:.1f} MB.")
        floor.service.close()
    for name, seconds in spent.total.most_common():
        share = seconds / arguments.seconds
        print(f"{name}: {share:.1%} of a core, and {spent.longest[name]:.3f} s at most.")
    sys.exit(int(sum(spent.total.values()) > arguments.seconds))


class _Stopwatch:
    """The seconds of each of the service's threads, and of the dispatcher's part in its turns."""

    def __init__(self, floor: Simulation, dispatcher: Dispatcher) -> None:
        self.total: Counter[str] = Counter()
        self.longest: dict[str, float] = {}
        self._inner, service = [0.0], floor.service
        submit = service.threads.submit

        def timed_submit(
            name: str, work: Callable[[], Any], then: Callable[[Future[Any]], Any]
        ) -> None:
            part = "turns, for jobs" if name.startswith("job") else "turns, for traffic"
            submit(name, self._timed(f"thread {name}", work), self._timed(part, then))

        vars(service.threads)["submit"] = timed_submit
        vars(service)["turn"] = self._timed("turns, for traffic", service.turn)
        vars(dispatcher)["before_planning"] = self._timed(
            "turns, for jobs", dispatcher.before_planning
        )

    def _timed(self, name: str, work: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any) -> Any:
            began = time.process_time()
            self._inner.append(0.0)
            try:
                return work(*arguments)
            finally:
                took = time.process_time() - began
                own = took - self._inner.pop()
                self._inner[-1] += took
                self.total[name] += own
                self.longest[name] = max(self.longest.get(name, 0.0), own)

        return run


def _named(stem: str, points: Reals) -> dict[str, Place]:
    return {f"{stem}_{number}": (x, y, None) for number, (x, y) in enumerate(points.tolist())}


def _floor(site: sites.Workplace, fleet: Fleet, seed: int, state_file: str = "") -> Simulation:
    planner, starts = Planner(site.occupancy, fleet), site.starts(fleet.robots, seed)
    return Simulation(planner, starts, Mishaps(), seed=seed, state_file=state_file)


def _endless_jobs(places: list[str]) -> Iterator[Job]:
    for job in random_jobs(places, places, 1.0, _DWELL):
        yield Job(job.id, tuple(JobStop(stop.place, stop.dwell) for stop in job.stops))


def _check_gaps(floor: Simulation) -> None:
    if min(floor.gaps.between_robots, floor.gaps.to_walls) <= 0:
        sys.exit("A robot has touched a wall or another robot.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    one = commands.add_parser("stream")
    one.set_defaults(run=stream)
    one.add_argument("--seconds", type=float, default=1800.0, help="simulated, for each run")
    one.add_argument("--seeds", type=int, default=3)
    many = commands.add_parser("backlog")
    many.set_defaults(run=backlog)
    many.add_argument("--seconds", type=float, default=180.0, help="simulated")
    many.add_argument("--robots", type=int, default=300)
    many.add_argument("--jobs", type=int, default=10_000)
    arguments = parser.parse_args()
    logging.getLogger("lsrp_planner").setLevel(logging.ERROR)
    warm_up()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
