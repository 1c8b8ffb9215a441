"""Jobs as JSON, and the checks that need no knowledge of the site."""

import json
import re
from collections.abc import Mapping
from datetime import datetime, timedelta, timezone
from typing import Any

from lsrp_planner import limits
from lsrp_planner.jobs import model
from lsrp_planner.jobs.model import Job, JobStatus, JobStop
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion

_JOB_FIELDS = ("id", "stops", "priority", "earliest_start", "deadline", "robots", "profiles")
_STOP_FIELDS = ("place", "dwell", "action", "parameters", "wait")

_RFC_3339 = re.compile(
    r"(\d{4})-(\d\d)-(\d\d)[Tt ](\d\d):(\d\d):([0-5]\d|60)(\.\d+)?"
    r"(?:[Zz]|([+-])([01]\d|2[0-3]):([0-5]\d))",
    re.ASCII,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_FIRST_TIME, _LAST_TIME = -62_135_596_800.0, 253_402_300_799.0
"""The years 1 to 9999, in Unix seconds."""


def job_from_json(value: object) -> Job:
    """Raises `RefusalError`, which names the field at fault. A null is a field left out."""
    fields = _fields(value, "The job", _JOB_FIELDS)
    stops = fields.get("stops")
    if not isinstance(stops, list) or not 0 < len(stops) <= model.MOST_STOPS:
        raise _bad("stops", f"a list of 1 to {model.MOST_STOPS} stops", stops)
    priority = _number(fields.get("priority", 0), "priority")
    if not abs(priority) <= model.MOST_PRIORITY or priority != int(priority):
        most = model.MOST_PRIORITY
        raise _bad("priority", f"a whole number from {-most} to {most}", priority)
    job = Job(
        _name(fields.get("id"), "id"),
        tuple(_stop(stop, f"stops[{k}]") for k, stop in enumerate(stops)),
        int(priority),
        time_from_text(fields.get("earliest_start"), "earliest_start"),
        time_from_text(fields.get("deadline"), "deadline"),
        _names(fields.get("robots", []), "robots"),
        _names(fields.get("profiles", []), "profiles"),
    )
    if None not in (times := (job.earliest_start, job.deadline)) and times[::-1] < times:
        raise RefusalError(Status.INVALID_REQUEST, "`deadline` is before `earliest_start`.")
    if (size := len(json.dumps(job_to_json(job)))) > model.MOST_JOB_BYTES:
        message = f"The job takes {size:,} bytes as JSON; the limit is {model.MOST_JOB_BYTES:,}."
        raise RefusalError(Status.TOO_LARGE, message)
    return job


def checked(job: Job) -> Job:
    """A job that was made in Python, held to the same rules and in the form that is stored."""
    for name, seconds in (("earliest_start", job.earliest_start), ("deadline", job.deadline)):
        if seconds is not None and not _FIRST_TIME <= seconds <= _LAST_TIME:
            raise _bad(name, "a time in the years 1 to 9999", seconds)
    return job_from_json(job_to_json(job))


def job_to_json(job: Job) -> dict[str, Any]:
    return {
        "id": job.id,
        "stops": [{**vars(stop), "parameters": dict(stop.parameters)} for stop in job.stops],
        "priority": job.priority,
        "earliest_start": time_to_text(job.earliest_start),
        "deadline": time_to_text(job.deadline),
        "robots": list(job.robots),
        "profiles": list(job.profiles),
    }


def status_to_json(status: JobStatus) -> dict[str, Any]:
    return {
        **job_to_json(status.job),
        "number": status.number,
        "state": status.state.value,
        "robot": status.robot or None,
        "message": status.message,
        "stop": status.stop,
        "place": status.place or None,
        "loaded": status.loaded,
        "late": status.late,
        "unload_at": status.unload_at or None,
        "waiting_for": status.waiting_for or None,
        "can_proceed": status.can_proceed,
        "created": time_to_text(status.created),
        "ended": time_to_text(status.ended),
    }


def time_to_text(seconds: float | None) -> str | None:
    """RFC 3339 in UTC, to the millisecond."""
    if seconds is None:
        return None
    moment = _EPOCH + timedelta(milliseconds=round(seconds * 1000))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")


def time_from_text(text: object, name: str) -> float | None:
    """Unix seconds, to the millisecond. The text must have a time zone."""
    if text is None:
        return None
    wrong = _bad(name, "a time with its zone, such as 2030-01-31T14:30:00Z", text)
    if not isinstance(text, str) or not (match := _RFC_3339.fullmatch(text)):
        raise wrong
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    fraction, sign, hours, minutes = match.groups("0")[6:]
    try:
        moment = datetime(year, month, day, hour, minute, tzinfo=timezone.utc)
    except ValueError:
        raise wrong from None
    offset = (int(hours) * 3600 + int(minutes) * 60) * (-1 if sign == "-" else 1)
    seconds = (moment - _EPOCH).total_seconds() + second + float(fraction) - offset
    if not _FIRST_TIME <= seconds <= _LAST_TIME:
        raise wrong
    return round(seconds, 3)


def _stop(value: object, name: str) -> JobStop:
    fields = _fields(value, f"`{name}`", _STOP_FIELDS)
    place = _name(fields.get("place"), f"{name}.place")
    dwell = _number(fields.get("dwell", 0), f"{name}.dwell")
    if not 0 <= dwell <= model.LONGEST_DWELL:
        raise _bad(f"{name}.dwell", f"from 0 to {model.LONGEST_DWELL:,.0f} seconds", dwell)
    if not isinstance(wait := fields.get("wait", False), bool):
        raise _bad(f"{name}.wait", "true or false", wait)
    action = "" if fields.get("action", "") == "" else _name(fields["action"], f"{name}.action")
    parameters = _parameters(fields.get("parameters", {}), f"{name}.parameters")
    if parameters and not action:
        message = f"`{name}.parameters` are for an action. Give `{name}.action` too."
        raise RefusalError(Status.INVALID_REQUEST, message)
    return JobStop(place, float(dwell), action, parameters, wait)


def _parameters(value: object, name: str) -> dict[str, Any]:
    """A copy, so that the caller cannot change it afterwards."""
    if not isinstance(value, dict):
        raise _bad(name, "an object", value)
    if not value:
        return {}
    try:
        if _is_shallow(value, limits.NESTING):
            return dict(json.loads(json.dumps(value, allow_nan=False, ensure_ascii=False).encode()))
    except (TypeError, ValueError):
        pass
    message = f"`{name}` must be plain JSON with finite numbers, at most {limits.NESTING} deep."
    raise RefusalError(Status.INVALID_REQUEST, message)


def _is_shallow(value: object, depth: int) -> bool:
    if not isinstance(value, dict | list | tuple):
        return True
    items = value.values() if isinstance(value, dict) else value
    return depth > 0 and all(_is_shallow(item, depth - 1) for item in items)


def _fields(value: object, what: str, known: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise RefusalError(Status.INVALID_REQUEST, f"{what} must be an object.")
    for key in value:
        if key not in known:
            message = f"{what} has no field {quoted(key)}. {suggestion(str(key), known)}"
            raise RefusalError(Status.INVALID_REQUEST, message)
    return {key: item for key, item in value.items() if item is not None}


def _number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise _bad(name, "a number", value)
    return value


def _name(value: object, name: str) -> str:
    """ROS cuts text short at a NUL, and cannot carry half of a surrogate pair."""
    if not isinstance(value, str) or not 0 < len(value) <= limits.NAME_LENGTH:
        raise _bad(name, f"text of 1 to {limits.NAME_LENGTH} characters", value)
    if re.search("[\0\ud800-\udfff]", value):
        raise _bad(name, "valid Unicode with no NUL", value)
    return value


def _names(value: object, name: str) -> tuple[str, ...]:
    if not isinstance(value, list):
        raise _bad(name, "a list of names", value)
    return tuple(_name(item, f"{name}[{k}]") for k, item in enumerate(value))


def _bad(name: str, wanted: str, value: object) -> RefusalError:
    if isinstance(value, dict | list):
        found = "an object" if isinstance(value, dict) else f"a list of {len(value)}"
    else:
        found = "missing" if value is None else quoted(value)
    return RefusalError(Status.INVALID_REQUEST, f"`{name}` must be {wanted}, and is {found}.")
