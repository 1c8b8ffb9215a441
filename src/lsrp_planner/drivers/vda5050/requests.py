"""The coordinator's requests for actions, each of which a vehicle is sent at most once.

Nothing is stored. A vehicle's `actionId` is derived from the request's id, so after a restart the
vehicle's own state shows what it has been sent.
"""

import hashlib

from lsrp_planner.drivers.vda5050.actions import CHARGING, ActionRun, new_run
from lsrp_planner.drivers.vda5050.vehicle import Vehicle
from lsrp_planner.protocol.actions import (
    ActionLedger,
    ActionRequest,
    ActionResult,
    ActionStatus,
    misplacement,
)
from lsrp_planner.protocol.messages import AT_REST
from lsrp_planner.status import RefusalError

_NEVER_CUT_SHORT = ("pick", "drop")
"""A cancel lets these actions finish, since a half-moved load would be in an unknown place."""

_TELLING_DIGITS = 4
"""An id with fewer digits may match by chance, so it counts only if the vehicle takes no more."""

_UNIQUE_DIGITS = 8
"""With this many digits, an id that the vehicle lists surely belongs to the same request."""


def vehicle_id(request_id: str, digits: int) -> str:
    """The `actionId` for a request: digits with no leading zero, as some vehicles demand."""
    number = int.from_bytes(hashlib.sha256(request_id.encode(errors="replace")).digest(), "big")
    return str(10 ** (digits - 1) + number % (9 * 10 ** (digits - 1)))


class ActionRequests:
    """One vehicle's requests. An action is reported as RUNNING only once the vehicle lists it.

    Until then a repeat gets no answer, so that the coordinator keeps asking for the action to
    begin.
    """

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._open: dict[str, ActionRun] = {}
        self._unanswered: set[str] = set()
        self._ledger = ActionLedger()
        self._results: list[ActionResult] = []

    @property
    def are_pending(self) -> bool:
        return bool(self._open or self._results)

    def hear(self, request: ActionRequest, now: float) -> None:
        if request.id not in self._open and (result := self._answer_or_begin(request, now)):
            self._results.append(result)
        if run := self._open.get(request.id):
            self._unanswered.add(request.id)
            if request.cancel:
                goes_on = run.instant or run.action.kind in _NEVER_CUT_SHORT
                run.withdrawn |= not (run.begun and goes_on)

    def take_results(self, now: float) -> list[ActionResult]:
        results, self._results = self._results, []
        for key, run in list(self._open.items()):
            if run.listed and self._is_in_force(run.action.kind):
                run.note("FINISHED")
            if run.ended:
                results.append(self._conclude(key, self._open.pop(key), now))
            elif run.status and key in self._unanswered:
                results.append(self._result(key, ActionStatus.RUNNING))
            else:
                continue
            self._unanswered.discard(key)
        return results

    def _answer_or_begin(self, request: ActionRequest, now: float) -> ActionResult | None:
        vehicle, known = self._vehicle, self._ledger.result_of(request.id)
        if known is not None and known.status in (ActionStatus.FINISHED, ActionStatus.FAILED):
            return known
        if not vehicle.vouched:
            return None  # An order from before a restart may still be on its way.
        is_in_doubt = known is None or known.status is ActionStatus.UNKNOWN
        try:
            if is_in_doubt and (key := self._inherited_id(request)):
                return self._take_over(request, key, now)
            result = self._ledger.answer(request, now)
            may_be_done = result is None or result.status is ActionStatus.UNKNOWN
            if may_be_done and self._is_in_force(request.kind) and self._is_at_its_place(request):
                return self._ledger.note(self._result(request.id, ActionStatus.FINISHED), now)
            if result is None:
                self._begin(request, now)
        except RefusalError as error:
            return self._ledger.refuse(request, error.message, now)
        return result

    def _begin(self, request: ActionRequest, now: float) -> None:
        vehicle, link = self._vehicle, self._vehicle.link
        key = vehicle_id(request.id, link.id_digits)
        may_recur = link.id_digits < _UNIQUE_DIGITS
        in_use = may_recur and link.state is not None and key in link.state.actions
        run = new_run(request.kind, request.parameters, "" if in_use else key)
        run.place = request.place
        vehicle.submit(run, now)
        self._open[request.id] = run
        if may_recur and not run.instant:
            # The inherited actions are over, and a short id may be used again.
            vehicle.runs.inherited.clear()

    def _inherited_id(self, request: ActionRequest) -> str:
        """The id under which the vehicle was sent this request earlier, or "".

        Ids of several lengths can match, since the length depends on the factsheet, which may not
        have come yet.
        """
        digits = self._vehicle.link.id_digits
        for key, listed in self._vehicle.runs.inherited.items():
            tells = min(digits, _TELLING_DIGITS) <= len(key) and listed.kind in ("", request.kind)
            if tells and key == vehicle_id(request.id, len(key)):
                return key
        return ""

    def _take_over(self, request: ActionRequest, key: str, now: float) -> ActionResult | None:
        """Follow an action that the vehicle was sent earlier. It is never sent again."""
        runs, run = self._vehicle.runs, new_run(request.kind, "", key)
        listed = runs.inherited.pop(key)
        run.listed = True
        run.note(listed.status or "WAITING", listed.result)
        if run.ended:
            return self._conclude(request.id, run, now)
        runs.add(run, self._vehicle.link.state)
        self._open[request.id] = run
        return None

    def _conclude(self, request_id: str, run: ActionRun, now: float) -> ActionResult:
        kind, status = run.action.kind, ActionStatus.FAILED
        if run.status == "FINISHED" or (run.begun and self._is_in_force(kind)):
            status = ActionStatus.FINISHED
        elif not run.begun:
            status = ActionStatus.REFUSED
        elif run.unknown:
            status = ActionStatus.UNKNOWN
            self._vehicle.runs.look_out_for(run)
        return self._ledger.note(self._result(request_id, status, run.message), now, run.withdrawn)

    def _is_in_force(self, kind: str) -> bool:
        """Whether the state shows that charging has started or stopped as this action asks."""
        link = self._vehicle.link
        if kind not in CHARGING or link.state is None or link.state.starting:
            return False
        leaves_by_itself = kind == "stopCharging" and not link.settings.stop_charging
        return leaves_by_itself or link.state.charging == (kind == "startCharging")

    def _is_at_its_place(self, request: ActionRequest) -> bool:
        pose, reach = self._vehicle.pose, self._vehicle.build.tolerance + AT_REST
        return pose is not None and not misplacement(pose, request.place, reach)

    def _result(self, request_id: str, status: ActionStatus, message: str = "") -> ActionResult:
        return ActionResult(self._vehicle.name, request_id, status, message)
