"""Gives one robot its goals, and keeps them apart from the goals that others give it."""

import itertools
import math
from concurrent.futures import Future
from dataclasses import dataclass

from lsrp_planner.jobs.work.action_watch import ActionWatch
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


class IdSource:
    """IdSource that no other start of a service has used."""

    def __init__(self, started: int) -> None:
        self._stem, self._numbers = f"{PREFIX}{started:x}/", itertools.count(1)

    def new(self) -> str:
        return f"{self._stem}{next(self._numbers)}"


@dataclass(eq=False)
class GivenGoal:
    """One goal. Without a pose, the robot is to stop where its release ends."""

    pose: Pose | None
    hold: bool
    request_id: str
    answer: Future[Answer] | None = None
    refusal: str = ""
    retry_at: float = -math.inf
    is_new: bool = True


class GoalGiver:
    """Its goal is given again for as long as it is refused, or is taken from the robot.

    Attributes:
        is_plugged_in: The robot has been told `startCharging`, and not yet `stopCharging`.
        unplugging: That second action, while it is under way.
    """

    def __init__(self, service: FleetService, name: str, ids: IdSource) -> None:
        self.current: GivenGoal | None = None
        self.is_plugged_in = False
        self.unplugging: ActionWatch | None = None
        self._service, self._name, self._ids = service, name, ids
        self._unplug_by, self._seen_serial = 0.0, 0

    @property
    def refusal(self) -> str:
        return self.current.refusal if self.current else ""

    def go(self, pose: Pose | None, hold: bool) -> None:
        self.current = GivenGoal(pose, hold, self._ids.new())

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
            self.unplugging, self._unplug_by = ActionWatch(request, None, now), now + _UNPLUGGING
            self.is_plugged_in = False

    def carry_on(self, state: RobotState, now: float) -> None:
        """A robot that charges, whoever has told it to, is told to stop before it gets a goal."""
        given = self.current
        if given and given.is_new:
            given.is_new, condition = False, state.condition
            if given.pose not in (None, state.duty.goal) and self.unplugging is None:
                self.is_plugged_in |= condition.charging and condition.takes_actions
                self.unplug(now)
        if self.unplugging is not None:
            self.unplugging.ask(self._service.request_action, not state.stopped, now)
            if self.unplugging.outcome is None and now < self._unplug_by:
                return
            self.unplugging = None
        if given is None or now < given.retry_at:
            return
        if given.answer is None:
            self._submit(given, now)
        elif given.answer.done() and (answer := given.answer.result()).status is not Status.OK:
            given.answer, given.refusal, given.retry_at = None, answer.message, now + _RETRY
        elif given.answer.done():
            given.refusal = ""
            if state.duty.goal != given.pose:
                given.answer = None

    def _submit(self, given: GivenGoal, now: float) -> None:
        assert self._service.coordinator is not None
        goal = GoalChange(self._name, given.pose, hold=given.hold, soonest=True)
        change = Change(request_id=given.request_id, goals=(goal,))
        given.answer = self._service.coordinator.submit(change, now)


def is_ours(order: Duty | Change) -> bool:
    return order.request_id.startswith(PREFIX)


def is_busy_by_hand(duty: Duty) -> bool:
    return not is_ours(duty) and (duty.pending is not None or duty.hold)


def is_well(state: RobotState) -> bool:
    """Whether it is heard, is not stopped, and could drive."""
    return state.activity in _WELL and not state.stopped and state.condition.can_drive
