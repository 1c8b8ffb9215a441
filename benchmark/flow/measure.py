"""Makes one run: writes the site's files, runs the fleet, and returns the row of results."""

import time
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from benchmark.flow.link import linked
from benchmark.flow.runs import SITES, Run
from benchmark.flow.work import Work
from benchmark.ideal import Ideal
from benchmark.setting import Row
from lsrp_planner.formats import save_fleet, save_map
from lsrp_planner.sim import sites
from lsrp_planner.traffic.goals import Activity

_STARVED = 0.2
"""A robot counts as starved if it does less than this share of the median robot's work."""


def measure(run: Run, folder: Path, more: Mapping[str, object] | None = None) -> Row:
    """`folder` gets the site's files and the log. `more` are parameters for the coordinator."""
    site, fleet = SITES[run.site](run.robots), sites.fleet_of(run.robots)
    files = {"map_file": folder / "map.yaml", "fleet_file": folder / "fleet.yaml"}
    save_map(site.occupancy, files["map_file"])
    save_fleet(fleet, files["fleet_file"])
    parameters = {**files, "goal_order": run.goal_order, **(more or {})}
    with linked(fleet.robots, parameters, folder / "coordinator.log") as link:
        work = Work(site, fleet, link, run.seed)
        work.start_up()
        began, (cpu_before, _) = time.monotonic(), link.usage()
        work.run(run.seconds, run.speed_up)
        took, (cpu, memory) = time.monotonic() - began, link.usage()
    states = work.activities.total()
    return {
        "case": "flow",
        **run._asdict(),
        **_achieved(work, site, run.seconds),
        **{fault: work.faults[fault] for fault in ("contacts", "refusals", "false_arrivals")},
        "least_gap": work.least_gap,
        "answer_ms": 1000 * float(np.median(work.answer_times)),
        "slowest_answer_ms": 1000 * max(work.answer_times),
        "silent": work.activities[Activity.SILENT] / states if states else float("nan"),
        "speed_up": run.seconds / took,
        "cores": (cpu - cpu_before) / run.seconds,
        "peak_mb": memory,
    }


def _achieved(work: Work, site: sites.Workplace, seconds: float) -> Row:
    """The work that was done. A trip still under way counts by how much nearer its goal it is."""
    robots, ideal = list(work.robots.values()), Ideal(site.occupancy)
    owners, trips = zip(
        *((k, trip) for k, one in enumerate(robots) for trip in one.trips), strict=True
    )
    began, ended = np.array([(trip.began, trip.ended or seconds) for trip in trips]).T
    whole = ideal.seconds([(trip.start, trip.goal) for trip in trips])
    left = ideal.seconds(
        [
            (trip.goal if trip.ended else robots[k].driver.pose, trip.goal)
            for k, trip in zip(owners, trips, strict=True)
        ]
    )
    done = np.maximum(whole - left, 0)
    worked = np.bincount(owners, done + np.minimum(site.dwell, seconds - ended))
    goals = np.divide(done, whole, out=np.ones(len(trips)), where=whole > 0).sum()
    return {
        "goals_per_hour": float(3600 * goals / seconds),
        "share": float(worked.mean() / seconds),
        "longest_delay": float((ended - began - done).max()),
        "starved": int((worked < _STARVED * np.median(worked)).sum()),
    }
