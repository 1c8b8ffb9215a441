"""What a simulated robot may have: a battery, and actions such as pick and drop."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionLedger, ActionRequest, ActionResult, ActionStatus
from lsrp_planner.protocol.segments import Point
from lsrp_planner.wording import quoted

_HOUR = 3600.0
_CHARGER_REACH = 0.25
"""Metres from a charger's place within which a robot touches its contacts."""

_SECONDS = {"pick": 3.0, "drop": 3.0, "startCharging": 0.0, "stopCharging": 0.0}


@dataclass(kw_only=True)
class SimulatedBattery:
    """A robot with no actions charges whenever it stands on a charger. One with actions charges
    from `startCharging` until `stopCharging`, or until it drives off.

    Attributes:
        level: From 0 to 1. At 0 the robot stops.
        driving_seconds, standing_seconds: How long a full battery lasts.
        charging_seconds: How long it takes from flat to full.
        chargers: Their places.
    """

    level: float = 1.0
    driving_seconds: float = 6 * _HOUR
    standing_seconds: float = 24 * _HOUR
    charging_seconds: float = _HOUR
    chargers: Sequence[Point] = ()
    charging: bool = False

    def can_charge(self, pose: Pose) -> bool:
        return any(
            math.hypot(pose.x - p[0], pose.y - p[1]) <= _CHARGER_REACH for p in self.chargers
        )

    def run(self, seconds: float, driving: bool, charging: bool) -> None:
        lasts = self.driving_seconds if driving else self.standing_seconds
        change = seconds / self.charging_seconds if charging else -seconds / lasts
        self.level, self.charging = min(max(self.level + change, 0.0), 1.0), charging


class SimulatedActions:
    """It does one action at a time, and finishes one that is cancelled after it has begun.

    A pick fails if the robot is loaded, a drop if it is empty, and `startCharging` off a charger.

    Attributes:
        seconds: What each type of action takes. Any other type is refused.
        failures: For each type, how many of its next runs are to fail.
        done: The requests that it has carried out with success, in order.
        plugged_in: `startCharging` is in force.
    """

    def __init__(self, seconds: Mapping[str, float] | None = None, loaded: bool = False) -> None:
        self.seconds = {**_SECONDS, **(seconds or {})}
        self.loaded, self.plugged_in = loaded, False
        self.failures = Counter[str]()
        self.done: list[ActionRequest] = []
        self._request: ActionRequest | None = None
        self._left = 0.0
        self._ledger = ActionLedger()
        self._results: list[ActionResult] = []

    @property
    def running(self) -> str:
        """The type of the action that is under way, or nothing."""
        return "" if self._request is None else self._request.kind

    def take_results(self) -> list[ActionResult]:
        results, self._results = self._results, []
        return results

    def hear(self, request: ActionRequest, objection: str, now: float) -> None:
        """`objection` is a clause that says why the robot can begin no action now, or is empty."""
        is_running = self._request is not None and self._request.id == request.id
        result = None if is_running else self._ledger.answer(request, now)
        if result is None and not is_running:
            if request.kind not in self.seconds:
                objection = f"has no action {quoted(request.kind)}"
            elif self.running:
                objection = f"is busy with the action {self.running}"
            if objection:
                result = self._ledger.refuse(request, f"{request.name} {objection}.", now)
            else:
                self._request, self._left = request, self.seconds[request.kind]
        self._results.append(result or ActionResult(request.name, request.id, ActionStatus.RUNNING))

    def work(self, seconds: float, now: float, on_charger: bool) -> None:
        request, self._left = self._request, self._left - seconds
        if request is None or self._left > 1e-9:
            return
        self._request, failure = None, self._failure(request.kind, on_charger)
        if not failure:
            self.done.append(request)
            self.loaded = {"pick": True, "drop": False}.get(request.kind, self.loaded)
            self.plugged_in = request.kind == "startCharging"
        status = ActionStatus.FAILED if failure else ActionStatus.FINISHED
        result = ActionResult(request.name, request.id, status, failure)
        self._results.append(self._ledger.note(result, now))

    def _failure(self, kind: str, on_charger: bool) -> str:
        if self.failures[kind] > 0:
            self.failures[kind] -= 1
            return f"The action {kind} has failed."
        if kind == ("pick" if self.loaded else "drop"):
            return "It carries a load already." if self.loaded else "It carries no load."
        return "It stands on no charger." if kind == "startCharging" and not on_charger else ""
