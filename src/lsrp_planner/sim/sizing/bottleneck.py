"""Names what limits a fleet, and gives the evidence."""

from typing import NamedTuple

from lsrp_planner.sim.sizing.evidence import Evidence
from lsrp_planner.viewer.shift_summary import duration

_LONG_WAIT = 0.5
"""Jobs pile up if they wait for a robot for more than this share of the time that they have one."""

_CROWDED = 0.2
"""If robots lose this share of their time on jobs to each other, more of them add little."""

_FULLY_USED = 0.8
"""Of what robots, chargers or a station can do. With random jobs, queues grow long from here."""

_QUEUE_SECONDS = 1.0
"""For each visit. Without such a queue, a steady rate is that of the robots, not the station's."""


class Bottleneck(NamedTuple):
    """`name` is a few words, and `reason` whole sentences."""

    name: str
    reason: str


DEMAND, ROBOTS, CHARGERS = "the demand", "too few robots", "chargers"


def bottleneck(run: Evidence) -> Bottleneck:
    return _chargers(run) or _full_station(run) or _crowding(run) or _backlog(run) or _demand(run)


def keeps_up(run: Evidence) -> bool:
    return bottleneck(run).name == DEMAND


def _jobs_pile_up(run: Evidence) -> bool:
    return run.wait_for_robot > _LONG_WAIT * (run.service - run.wait_for_robot)


def _robots_are_used(run: Evidence) -> bool:
    return run.busy_share + run.totals.charging_share >= _FULLY_USED


def _chargers(run: Evidence) -> Bottleneck | None:
    """A short run can live on the charge that it began with, so the charge used counts too."""
    if (charging := run.charging) is None:
        return None
    in_use = run.totals.charging_seconds / (charging.chargers * run.seconds)
    holds_robots = in_use >= _FULLY_USED and _jobs_pile_up(run) and not _robots_are_used(run)
    if not (holds_robots or charging.needed > charging.chargers or charging.lowest <= 0):
        return None
    return Bottleneck(
        CHARGERS,
        f"This work would keep {charging.needed:.1f} chargers in use all the time, and the site "
        f"has {charging.chargers}. They were in use for {in_use:.0%} of the run, and the lowest "
        f"battery fell to {charging.lowest:.0%}.",
    )


def _full_station(run: Evidence) -> Bottleneck | None:
    for name, station in run.totals.worst_stations() if _jobs_pile_up(run) else ():
        queue, load = station.waited / max(station.visits, 1), run.loads.get(name, 0.0)
        if load >= _FULLY_USED and (queue >= _QUEUE_SECONDS or not _robots_are_used(run)):
            return Bottleneck(
                f"the station {name}",
                f"Jobs pile up while it serves robots at {load:.0%} of its best rate, and they "
                f"queue for {duration(queue)} a visit.",
            )
    return None


def _crowding(run: Evidence) -> Bottleneck | None:
    if run.of_job_time(run.queue_seconds + run.traffic_seconds) < _CROWDED:
        return None
    if run.queue_seconds >= run.traffic_seconds:
        name, station = run.totals.worst_stations()[0]
        return Bottleneck(
            f"the station {name}",
            f"Robots queued at stations for {run.of_job_time(run.queue_seconds):.0%} of their time "
            f"on jobs, and {station.waited / run.queue_seconds:.0%} of that was for {name}: "
            f"{duration(station.waited / max(station.visits, 1))} a visit.",
        )
    spot, lost = run.spot, run.of_job_time(run.queue_seconds + run.traffic_seconds)
    beside = run.totals.stations.get(spot.near)
    if beside and beside.waited >= _QUEUE_SECONDS * max(beside.visits, 1):
        return Bottleneck(
            f"the station {spot.near}",
            f"Robots lost {lost:.0%} of their time on jobs in queues and traffic, most of all "
            f"round it. They queued for {duration(beside.waited / max(beside.visits, 1))} a visit.",
        )
    where = f"({spot.x:.1f}, {spot.y:.1f})" + (f", near {spot.near}" if spot.near else "")
    return Bottleneck(
        f"traffic at {where}",
        f"Robots lost {run.of_job_time(run.traffic_seconds):.0%} of their time on jobs to each "
        f"other, and {spot.share:.0%} of their standing and creeping was round this spot.",
    )


def _backlog(run: Evidence) -> Bottleneck | None:
    if not _jobs_pile_up(run):
        return None
    waited = f"A job waited {duration(run.wait_for_robot)} for a robot"
    why = " So jobs come in bursts, or only some robots may do them." * (not _robots_are_used(run))
    return Bottleneck(ROBOTS, f"{waited}. {_use_of_robots(run)}{why}")


def _demand(run: Evidence) -> Bottleneck:
    return Bottleneck(DEMAND, f"The fleet keeps up. {_use_of_robots(run)}")


def _use_of_robots(run: Evidence) -> str:
    charged = f", and charged for {run.totals.charging_share:.0%}" if run.charging else ""
    return f"Robots had a job for {run.busy_share:.0%} of their time{charged}."
