"""The fleet at one moment: its robots, their routes, what is stopped, and the shift's figures."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.figures import JobFigures
from lsrp_planner.jobs.model import JobStatus
from lsrp_planner.planning import Planner, Pose
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Release
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.traffic.goals import Activity, RobotState, Stops
from lsrp_planner.web.views.attention import Attention, AttentionFinder, attention_json
from lsrp_planner.web.views.site import SiteSnapshot

_MINUTES_OF_A_RATE = 60
_PLACES_SHOWN = 10
_ROUTE_ERROR = 0.03
"""Metres. A waypoint so near the line of the moves before it is not shown."""

_ACTIVITIES = {activity: activity.name.lower() for activity in Activity}
_WELL = Condition("")


class FleetSnapshot(NamedTuple):
    """`work` has each robot's job, if it has one, and the sentence on what it does."""

    time: float
    started: int
    ready: bool
    message: str
    store_problem: str
    site_revision: str
    last_event: int
    stops: Stops
    robots: Sequence[RobotState]
    work: Mapping[str, tuple[JobStatus | None, str]]
    attention: Attention
    job_counts: Mapping[str, int]
    figures: JobFigures
    arrivals: int
    arrivals_per_hour: float


class FleetView:
    """Use it on the service's thread. What it returns may be handed to any other.

    Attributes:
        was_ready: At the last turn. Any thread may read it.
    """

    def __init__(self, service: FleetService, jobs: Dispatcher, trouble: Callable[[], str]) -> None:
        self.was_ready = service.ready
        self._service, self._jobs, self._trouble = service, jobs, trouble
        self._began, self._arrivals = service.clock.elapsed, 0
        self._arrivals_by_minute = Counter[int]()
        self._site: tuple[Planner | None, frozenset[str]] = None, frozenset()
        self._revisions, self._attention = 0, AttentionFinder(jobs)

    def add_arrivals(self, count: int) -> None:
        self._arrivals += count
        self._arrivals_by_minute[int(self._minutes())] += count
        if len(self._arrivals_by_minute) > _MINUTES_OF_A_RATE + 1:
            del self._arrivals_by_minute[min(self._arrivals_by_minute)]

    def take(self) -> FleetSnapshot:
        service, jobs, robots = self._service, self._jobs, self._service.states()
        work = {robot.name: jobs.work_of(robot) for robot in robots}
        return FleetSnapshot(
            time=service.clock.date,
            started=service.started,
            ready=service.ready,
            message=f"{self._trouble()} {service.message}".strip(),
            store_problem=service.store.problem,
            site_revision=self._site_revision(),
            last_event=service.store.events.last,
            stops=service.stops,
            robots=robots,
            work=work,
            attention=self._attention.find(status for status, _ in work.values() if status),
            job_counts={state.value: count for state, count in jobs.counts().items()},
            figures=jobs.figures(),
            arrivals=self._arrivals,
            arrivals_per_hour=self._arrivals_per_hour(),
        )

    def routes(self) -> list[Release]:
        return list(map(self._service.route_of, self._service.duties()))

    def site(self) -> SiteSnapshot:
        """Raises `RefusalError` while there is no map."""
        revision, (planner, stopped) = self._site_revision(), self._site
        if planner is None:
            raise self._service.site.absence()
        return SiteSnapshot(revision, planner, stopped)

    def _site_revision(self) -> str:
        service = self._service
        planner = service.coordinator.planner if service.coordinator else service.site.planner
        if self._site != (site := (planner, frozenset(service.stops.zones))):
            self._site, self._revisions = site, self._revisions + 1
        return f"{service.started}-{self._revisions}"

    def _minutes(self) -> float:
        return (self._service.clock.elapsed - self._began) / 60

    def _arrivals_per_hour(self) -> float:
        first = max(int(self._minutes()) - _MINUTES_OF_A_RATE, 0)
        recent = sum(count for minute, count in self._arrivals_by_minute.items() if minute >= first)
        return recent * 60 / (self._minutes() - first) if recent else 0.0


def fleet_json(fleet: FleetSnapshot, period: float) -> dict[str, Any]:
    stops = fleet.stops
    return {
        "time": round(fleet.time, 3),
        "period": round(period, 3),
        "started": str(fleet.started),
        "ready": fleet.ready,
        "message": fleet.message,
        "store_problem": fleet.store_problem,
        "site_revision": fleet.site_revision,
        "last_event": fleet.last_event,
        "stops": {
            "fleet": stops.fleet,
            "note": stops.note,
            "zones": list(stops.zones),
            "robots": sorted(stops.robots),
            "out_of_service": sorted(stops.out_of_service),
        },
        "robots": robots_json(fleet),
        "jobs": fleet.job_counts,
        "attention": attention_json(fleet.attention),
        "figures": _figures_json(fleet),
    }


def robots_json(fleet: FleetSnapshot) -> list[dict[str, Any]]:
    return [
        {
            "name": robot.name,
            "profile": robot.profile,
            "radius": robot.radius,
            "pose": _pose_json(robot.pose),
            "activity": _ACTIVITIES[robot.activity],
            "message": robot.message,
            "waiting_for": robot.waiting_for,
            "goal": _pose_json(robot.duty.pending),
            "time_to_goal": _rounded(robot.time_to_goal, 10),
            "hold": robot.duty.hold,
            "stopped": robot.stopped,
            "in_service": robot.name not in fleet.stops.out_of_service,
            "job": status.job.id if status else None,
            "doing": doing,
            "loaded": bool(robot.condition.loaded or (status and status.loaded)),
            "condition": _condition_json(robot.condition),
        }
        for robot in fleet.robots
        for status, doing in [fleet.work[robot.name]]
    ]


def routes_json(routes: Sequence[Release], _period: float) -> dict[str, Any]:
    lines = ((route.name, route_json(route)) for route in routes)
    return {"routes": {name: line for name, line in lines if line}}


def route_json(route: Release) -> list[tuple[float, float]]:
    """Its ends and its bends, to the centimetre. It is empty if it leads nowhere."""
    if not route.waypoints:
        return []
    corners = [route.waypoints[0][:2]]
    from_x, from_y = last_x, last_y = corners[0]
    along_x = along_y = 0.0  # The direction in which it has left the last corner.
    for x, y, _, _ in route.waypoints:
        aside = (x - from_x) * along_y - (y - from_y) * along_x
        ahead = (x - last_x) * along_x + (y - last_y) * along_y
        if not -_ROUTE_ERROR < aside < _ROUTE_ERROR or ahead < 0:
            corners.append((last_x, last_y))
            from_x, from_y, along_x, along_y = last_x, last_y, 0.0, 0.0
        if not (along_x or along_y) and (length := math.hypot(x - from_x, y - from_y)):
            along_x, along_y = (x - from_x) / length, (y - from_y) / length
        last_x, last_y = x, y
    corners += [(last_x, last_y)] * bool(along_x or along_y)
    return [(round(x * 100) / 100, round(y * 100) / 100) for x, y in corners] if corners[1:] else []


def _figures_json(fleet: FleetSnapshot) -> dict[str, Any]:
    jobs = fleet.figures
    longest = heapq.nlargest(_PLACES_SHOWN, jobs.waits.items(), key=lambda item: item[1].seconds)
    return {
        "seconds": round(jobs.seconds, 1),
        "arrivals": fleet.arrivals,
        "arrivals_per_hour": round(fleet.arrivals_per_hour, 1),
        "jobs_done": jobs.done,
        "jobs_cancelled": jobs.cancelled,
        "jobs_failed": jobs.failed,
        "jobs_late": jobs.late,
        "jobs_per_hour": round(jobs.jobs_per_hour, 1),
        "mean_job_seconds": _rounded(jobs.mean_service_seconds, 10),
        "empty_metres": round(jobs.empty_metres, 1),
        "loaded_metres": round(jobs.loaded_metres, 1),
        "empty_seconds": round(jobs.empty_seconds, 1),
        "loaded_seconds": round(jobs.loaded_seconds, 1),
        "charging_seconds": round(jobs.charging_seconds, 1),
        "waits": [
            {"place": place, "visits": waits.visits, "seconds": round(waits.seconds, 1)}
            for place, waits in longest
        ],
    }


def _condition_json(condition: Condition) -> dict[str, Any]:
    fields = zip(Condition._fields[2:], condition[2:], _WELL[2:], strict=True)
    document: dict[str, Any] = {name: value for name, value, default in fields if value != default}
    if (battery := _rounded(condition.battery, 1000)) is not None:
        document["battery"] = battery
    return document


def _pose_json(pose: Pose | None) -> dict[str, float | None] | None:
    if pose is None:
        return None
    x, y, yaw = pose
    return {"x": _rounded(x, 1000), "y": _rounded(y, 1000), "yaw": _rounded(yaw, 1000)}


def _rounded(value: float | None, steps: int) -> float | None:
    """To so many steps in one, which is far quicker than to so many digits. JSON has no NaN."""
    return round(value * steps) / steps if value is not None and math.isfinite(value) else None
