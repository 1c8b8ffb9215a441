"""The fleet's figures in Prometheus's text format."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

from lsrp_planner.service.pacing import Usage
from lsrp_planner.traffic.goals import Activity
from lsrp_planner.web.views.fleet import FleetSnapshot

_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n"})


def metrics_text(
    fleet: FleetSnapshot, usage: Usage, responses: Mapping[int, int], streams: int
) -> str:
    counts, figures = Counter(robot.activity for robot in fleet.robots), fleet.figures
    ended = {"done": figures.done, "cancelled": figures.cancelled, "failed": figures.failed}
    job_seconds = (figures.mean_service_seconds or 0.0) * figures.done
    metres = {"false": figures.empty_metres, "true": figures.loaded_metres}
    activities = {activity.name.lower(): counts[activity] for activity in Activity}
    levels = {robot.name: robot.condition.battery for robot in fleet.robots}
    levels = {name: level for name, level in levels.items() if math.isfinite(level)}
    statuses = {str(status): count for status, count in responses.items()}
    busy_share = usage.busy / (usage.seconds or 1)
    families = (
        _family("ready", "1 once the place of every robot is known.", fleet.ready),
        _family("stopped", "1 while the whole fleet is stopped.", fleet.stops.fleet),
        _family("store_behind", "1 while saving fails.", bool(fleet.store_problem)),
        _family("robots", "Robots by what they do.", activities, "activity"),
        _family("battery_ratio", "Each robot's charge, from 0 to 1.", levels, "robot"),
        _family("jobs", "The jobs that are kept, by state.", fleet.job_counts, "state"),
        _family("jobs_ended_total", "Jobs that have ended since the start.", ended, "state"),
        _family("jobs_late_total", "Jobs that were done after their deadlines.", figures.late),
        _family("job_seconds_total", "The time that the done jobs took in all.", job_seconds),
        _family("driven_meters_total", "The driving of all robots.", metres, "loaded"),
        _family("charging_seconds_total", "The charging of all robots.", figures.charging_seconds),
        _family("arrivals_total", "Goals reached since the start.", fleet.arrivals),
        _family("last_event", "The number of the newest event.", fleet.last_event),
        _family("busy_ratio", "The recent share of time spent in turns.", busy_share),
        _family("lag_seconds", "The longest recent wait of a report.", usage.lag),
        _family("planning_seconds", "The longest recent round of planning.", usage.planning),
        _family("http_responses_total", "Responses by status.", statuses, "status"),
        _family("http_streams", "Streams that are open.", streams),
    )
    return "".join(f"{line}\n" for family in families for line in family)


def _family(
    name: str, meaning: str, values: float | Mapping[str, float], label: str = ""
) -> Iterator[str]:
    yield f"# HELP lsrp_{name} {meaning}"
    yield f"# TYPE lsrp_{name} {'counter' if name.endswith('_total') else 'gauge'}"
    if isinstance(values, Mapping):
        for key, value in values.items():
            yield f'lsrp_{name}{{{label}="{key.translate(_ESCAPES)}"}} {value:.12g}'
    else:
        yield f"lsrp_{name} {values:.12g}"
