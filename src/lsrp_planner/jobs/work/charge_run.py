"""One robot's visit to a charger."""

import math

from lsrp_planner.jobs.work.action_watch import ActionWatch
from lsrp_planner.jobs.work.goal_giver import GoalGiver, is_well
from lsrp_planner.jobs.work.run_record import RunContext
from lsrp_planner.protocol.actions import ActionRequest
from lsrp_planner.traffic.goals import RobotState

FULL = 0.95
"""The charge at which a visit ends. The last few percent take long, and wear a battery."""

_NEARLY_FULL = 0.8
"""A robot that stops charging above this has been stopped by its own battery management."""

_PATIENCE = 90.0
"""Seconds for which a robot may stand on a charger with no sign of charging."""

_RISE = 0.005
"""A rise of the charge that is more than noise."""


class ChargeRun:
    """A robot with actions is told `startCharging`. Any other charges by standing there.

    Attributes:
        first_level: Its charge when it was sent.
        failure: Why it has ended without a full battery, or nothing.
    """

    def __init__(
        self, context: RunContext, state: RobotState, goals: GoalGiver, charger: str
    ) -> None:
        self.charger, self.first_level = charger, state.condition.battery
        self.has_arrived = self.is_over = False
        self.failure = ""
        self.action: ActionWatch | None = None
        self._context, self._goals, self._robot = context, goals, state.name
        self._level, self._charged_at = math.inf, 0.0
        self._pose = context.atlas.pose(
            charger, context.atlas.profile_of(state.name, state.duty.profile)
        )
        goals.go(self._pose, hold=True)
        context.service.store.put("charge_run", state.name, charger)

    def end(self, failure: str = "") -> None:
        self.is_over, self.failure = True, failure
        self._context.service.store.delete("charge_run", self._robot)
        self._goals.unplug(self._context.service.clock.now)
        self._goals.go(None, hold=False)

    def step(self, state: RobotState) -> None:
        now, condition = self._context.service.clock.now, state.condition
        if self.charger not in self._context.atlas.chargers or condition.battery >= FULL:
            self.end()
        elif self._goals.refusal:
            self.end(self._goals.refusal)
        elif self.has_arrived:
            self._watch(state, now)
        elif self._goals.has_arrived(state.duty):
            self.has_arrived, self._charged_at = True, now
            self._goals.is_plugged_in = condition.takes_actions
            if condition.takes_actions and not condition.charging:
                action_id = self._context.ids.new()
                request = ActionRequest(state.name, action_id, "startCharging", place=self._pose)
                self.action = ActionWatch(request, None, now)
            self._watch(state, now)

    def _watch(self, state: RobotState, now: float) -> None:
        condition = state.condition
        if self.action is not None:
            self.action.ask(self._context.service.request_action, is_well(state), now)
        if condition.charging or condition.battery > self._level + _RISE or not is_well(state):
            self._level, self._charged_at = condition.battery, now
        self._level = min(self._level, condition.battery)
        if now > self._charged_at + _PATIENCE:
            said = self.action.message if self.action else ""
            failure = f"It does not charge at {self.charger}. {said}".strip()
            self.end("" if condition.battery >= _NEARLY_FULL else failure)
