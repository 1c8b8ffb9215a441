"""Jobs to and from their messages."""

import json

from builtin_interfaces.msg import Time

from lsrp_msgs import msg
from lsrp_planner.jobs.model import Job, JobStatus, JobStop
from lsrp_planner.status import RefusalError, Status

_LAST_SECOND = 2**31 - 1
"""A ROS time ends in the year 2038."""


def job_from_message(message: msg.Job) -> Job:
    """Raises `RefusalError` for parameters that are not a JSON object."""
    return Job(
        message.id,
        tuple(_stop(stop, number) for number, stop in enumerate(message.stops)),
        message.priority,
        _seconds(message.earliest_start),
        _seconds(message.deadline),
        tuple(message.robots),
        tuple(message.profiles),
    )


def status_to_message(status: JobStatus) -> msg.JobState:
    job = status.job
    stops = [
        msg.JobStop(
            **vars(stop) | {"parameters": json.dumps(stop.parameters) if stop.parameters else ""}
        )
        for stop in job.stops
    ]
    return msg.JobState(
        job=msg.Job(
            id=job.id,
            stops=stops,
            priority=job.priority,
            earliest_start=_time(job.earliest_start),
            deadline=_time(job.deadline),
            robots=list(job.robots),
            profiles=list(job.profiles),
        ),
        state=status.state.value,
        robot=status.robot,
        message=status.message,
        stop=status.stop,
        place=status.place,
        loaded=status.loaded,
        late=status.late,
    )


def _stop(stop: msg.JobStop, number: int) -> JobStop:
    try:
        parameters = json.loads(stop.parameters) if stop.parameters.strip() else {}
    except (ValueError, RecursionError):
        parameters = None
    if not isinstance(parameters, dict):
        message = f'`stops[{number}].parameters` must be a JSON object, such as {{"height": 0.5}}.'
        raise RefusalError(Status.INVALID_REQUEST, message)
    return JobStop(stop.place, stop.dwell, stop.action, parameters, stop.wait)


def _seconds(time: Time) -> float | None:
    return (time.sec + time.nanosec / 1e9) or None


def _time(seconds: float | None) -> Time:
    whole, milliseconds = divmod(round(min(max(seconds or 0.0, 0.0), _LAST_SECOND) * 1000), 1000)
    return Time(sec=whole, nanosec=milliseconds * 10**6)
