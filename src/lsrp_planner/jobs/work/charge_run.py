"""One robot's visit to a charger."""

import math

from lsrp_planner.jobs.work.action_run import ActionRun
from lsrp_planner.jobs.work.errands import Errands, is_well
from lsrp_planner.jobs.work.job_run import Workplace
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

    def __init__(self, shop: Workplace, state: RobotState, errands: Errands, charger: str) -> None:
        self.charger, self.first_level = charger, state.condition.battery
        self.has_arrived = self.is_over = False
        self.failure = ""
        self.action: ActionRun | None = None
        self._shop, self._errands, self._robot = shop, errands, state.name
        self._level, self._charged_at = math.inf, 0.0
        self._pose = shop.atlas.pose(charger, shop.atlas.profile_of(state.name, state.duty.profile))
        errands.go(self._pose, hold=True)
        shop.service.store.put("charge_run", state.name, charger)

    def end(self, failure: str = "") -> None:
        self.is_over, self.failure = True, failure
        self._shop.service.store.delete("charge_run", self._robot)
        self._errands.unplug(self._shop.service.clock.now)
        self._errands.go(None, hold=False)

    def step(self, state: RobotState) -> None:
        now, condition = self._shop.service.clock.now, state.condition
        if self.charger not in self._shop.atlas.chargers or condition.battery >= FULL:
            self.end()
        elif self._errands.refusal:
            self.end(self._errands.refusal)
        elif self.has_arrived:
            self._watch(state, now)
        elif self._errands.has_arrived(state.duty):
            self.has_arrived, self._charged_at = True, now
            self._errands.is_plugged_in = condition.takes_actions
            if condition.takes_actions and not condition.charging:
                action_id = self._shop.ids.new()
                request = ActionRequest(state.name, action_id, "startCharging", place=self._pose)
                self.action = ActionRun(request, None, now)
            self._watch(state, now)

    def _watch(self, state: RobotState, now: float) -> None:
        condition = state.condition
        if self.action is not None:
            self.action.ask(self._shop.service.request_action, is_well(state), now)
        if condition.charging or condition.battery > self._level + _RISE or not is_well(state):
            self._level, self._charged_at = condition.battery, now
        self._level = min(self._level, condition.battery)
        if now > self._charged_at + _PATIENCE:
            said = self.action.message if self.action else ""
            failure = f"It does not charge at {self.charger}. {said}".strip()
            self.end("" if condition.battery >= _NEARLY_FULL else failure)
