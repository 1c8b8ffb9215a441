"""What the planner tells `/diagnostics`."""

import statistics
from collections import deque

from diagnostic_msgs.msg import DiagnosticStatus

from lsrp_planner.planning import FleetPlan
from lsrp_planner.ros.common.diagnostics import ERROR, OK, WARN, status_of
from lsrp_planner.status import Status

_TIMES_KEPT = 100
"""The median and the longest planning time are taken over this many of the latest plans."""


class AnswerTally:
    """The answers so far."""

    def __init__(self) -> None:
        self._answered = self._failed = 0
        self._times: deque[float] = deque(maxlen=_TIMES_KEPT)
        self._last_status = Status.OK
        self._last_failure = ""

    def add(self, plan: FleetPlan, request_id: str) -> None:
        self._answered += 1
        self._last_status = plan.status
        if plan.status is Status.OK:
            self._times.append(plan.planning_time)
        else:
            self._failed += 1
            self._last_failure = describe_failure(plan, request_id)

    def status(self) -> DiagnosticStatus:
        values: dict[str, object] = {
            "answered": self._answered,
            "failed": self._failed,
            "last failure": self._last_failure,
        }
        if self._times:
            values["last planning time"] = f"{self._times[-1]:.3f} s"
            values["median planning time"] = f"{statistics.median(self._times):.3f} s"
            values["longest planning time"] = f"{max(self._times):.3f} s"
        if self._last_status in (Status.OK, Status.CANCELLED):
            return status_of("planning", OK, "OK", values)
        level = ERROR if self._last_status is Status.INTERNAL_ERROR else WARN
        return status_of("planning", level, self._last_failure, values)


def queue_status(active: bool, length: int, most_waiting: int) -> DiagnosticStatus:
    values: dict[str, object] = {"requests": length, "queue_size": most_waiting}
    if not active:
        return status_of("queue", WARN, "The node is not active.", values)
    if length > most_waiting:
        return status_of("queue", WARN, "The queue is full.", values)
    return status_of("queue", OK, "OK", values)


def describe_failure(plan: FleetPlan, request_id: str) -> str:
    request = f" (request {request_id[:100]!r})" if request_id else ""
    return f"{plan.status.name}{request}: {plan.message}"
