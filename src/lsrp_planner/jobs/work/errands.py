"""Gives one robot its goals, and keeps them apart from the goals that others give it."""

import itertools
import math
from concurrent.futures import Future
from dataclasses import dataclass

from lsrp_planner.jobs.work.action_run import ActionRun
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionRequest
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.status import Status
from lsrp_planner.traffic.goals import Activity, Answer, Change, Duty, GoalChange, RobotState

PREFIX = "lsrp_jobs/"
"""What the request id of each goal, and the id of each action, begins with."""

_RETRY = 3.0
"""Seconds after which a goal that was refused is given again."""

_UNPLUGGING = 15.0
"""Seconds after which a robot that does not answer `stopCharging` gets its goal all the same."""

_WELL = (Activity.IDLE, Activity.DRIVING, Activity.WAITING)


class Ids:
    """Ids that no other start of a service has used."""

    def __init__(self, started: int) -> None:
        self._stem, self._numbers = f"{PREFIX}{started:x}/", itertools.count(1)

    def new(self) -> str:
        return f"{self._stem}{next(self._numbers)}"


@dataclass(eq=False)
class Errand:
    """One goal. Without a pose, the robot is to stop where its release ends."""

    pose: Pose | None
    hold: bool
    request_id: str
    answer: Future[Answer] | None = None
    refusal: str = ""
    retry_at: float = -math.inf


class Errands:
    """Its goal is given again for as long as it is refused, or is taken from the robot.

    Attributes:
        is_plugged_in: The robot has been told `startCharging`, and not yet `stopCharging`.
        unplugging: That second action, while it is under way.
    """

    def __init__(self, service: FleetService, name: str, ids: Ids) -> None:
        self.current: Errand | None = None
        self.is_plugged_in = False
        self.unplugging: ActionRun | None = None
        self._service, self._name, self._ids = service, name, ids
        self._unplug_by, self._seen_serial = 0.0, 0

    @property
    def refusal(self) -> str:
        return self.current.refusal if self.current else ""

    def go(self, pose: Pose | None, hold: bool) -> None:
        self.current = Errand(pose, hold, self._ids.new())

    def has_arrived(self, duty: Duty) -> bool:
        return (
            duty.arrived and self.current is not None and duty.request_id == self.current.request_id
        )

    def is_overruled(self, duty: Duty) -> bool:
        """Whether somebody else has given the robot an order since this was last asked."""
        seen, self._seen_serial = self._seen_serial, duty.serial
        return seen != duty.serial and not is_ours(duty)

    def overlook(self, duty: Duty) -> None:
        self._seen_serial = duty.serial

    def unplug(self, now: float) -> None:
        if self.is_plugged_in:
            request = ActionRequest(self._name, self._ids.new(), "stopCharging")
            self.unplugging, self._unplug_by = ActionRun(request, None, now), now + _UNPLUGGING
            self.is_plugged_in = False

    def carry_on(self, state: RobotState, now: float) -> None:
        errand = self.current
        if errand and errand.answer is None and errand.pose and now >= errand.retry_at:
            self.is_plugged_in |= self._is_leaving_a_charger(state, errand)
            self.unplug(now)
        if self.unplugging is not None:
            self.unplugging.ask(self._service.request_action, not state.stopped, now)
            if self.unplugging.outcome is None and now < self._unplug_by:
                return
            self.unplugging = None
        if errand is None or now < errand.retry_at:
            return
        if errand.answer is None:
            self._submit(errand, now)
        elif errand.answer.done() and (answer := errand.answer.result()).status is not Status.OK:
            errand.answer, errand.refusal, errand.retry_at = None, answer.message, now + _RETRY
        elif errand.answer.done():
            errand.refusal = ""
            if state.duty.goal != errand.pose:
                errand.answer = None

    def _is_leaving_a_charger(self, state: RobotState, errand: Errand) -> bool:
        """One that was found charging is told to stop too, but only once for each goal."""
        condition, is_first_try = state.condition, errand.retry_at == -math.inf
        errand.retry_at = max(errand.retry_at, 0.0)
        return (
            is_first_try and condition.charging and condition.takes_actions and not self.unplugging
        )

    def _submit(self, errand: Errand, now: float) -> None:
        assert self._service.coordinator is not None
        goal = GoalChange(self._name, errand.pose, hold=errand.hold, soonest=True)
        change = Change(request_id=errand.request_id, goals=(goal,))
        errand.answer = self._service.coordinator.submit(change, now)


def is_ours(order: Duty | Change) -> bool:
    return order.request_id.startswith(PREFIX)


def is_busy_by_hand(duty: Duty) -> bool:
    return not is_ours(duty) and (duty.pending is not None or duty.hold)


def is_well(state: RobotState) -> bool:
    """Whether it is heard, is not stopped, and could drive."""
    return state.activity in _WELL and not state.stopped and state.condition.can_drive
