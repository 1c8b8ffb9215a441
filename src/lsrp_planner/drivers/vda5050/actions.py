"""The actions that an orchestrator asks of a vehicle, from the request to the result."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from lsrp_planner.drivers.vda5050.habits.instant_actions import CONTROLS
from lsrp_planner.drivers.vda5050.link import RETRY, Link
from lsrp_planner.drivers.vda5050.messages.document import MESSAGE_BYTES, printable
from lsrp_planner.drivers.vda5050.messages.incoming import ActionState, VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import Action
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.actions import misplacement
from lsrp_planner.status import RefusalError, Status

INSTANT = frozenset(
    """startPause stopPause startCharging stopCharging initPosition initializePosition
    stateRequest factsheetRequest logReport cancelOrder enableMap downloadMap deleteMap
    clearInstantActions clearZoneActions downloadZoneSet enableZoneSet deleteZoneSet trigger retry
    skipRetry startHibernation stopHibernation shutdown updateCertificate""".split()  # noqa: SIM905
)
"""The standard's actions that can be sent as instant actions."""

CHARGING = ("startCharging", "stopCharging")

_REPEATABLE = (*CONTROLS, *CHARGING, "factsheetRequest", "stopHibernation")
_WAKING = 5.0
"""Seconds between the tries to wake a vehicle."""

_MOST_TRIES = 5
_MOST_OPEN = 100
_MOST_INHERITED = 1000
_POLLS = ("stateRequest", "factsheetRequest")


@dataclass(eq=False)
class ActionRun:
    """One action in progress.

    `on_change` is called for each new `status`. The last is FINISHED or FAILED.

    Attributes:
        place: Where the vehicle must stand for it, if anywhere.
        listed: The vehicle has listed it in a state.
        unknown: It counts as FAILED only because nobody knows whether it was done.
        sent: The value of `Link.sent` for the message that carried it, or 0.
        withdrawn: The orchestrator no longer wants it.
        waking: It was sent to a hibernating vehicle, which need not list it.
    """

    action: Action
    instant: bool
    on_change: Callable[["ActionRun"], None] = lambda _: None
    place: Pose | None = None
    status: str = ""
    message: str = ""
    sent: int = 0
    sent_at: float = -math.inf
    cancelled_at: float = -math.inf
    tries: int = 0
    withdrawn: bool = False
    waking: bool = False
    listed: bool = False
    unknown: bool = False

    @property
    def ended(self) -> bool:
        return self.status in ("FINISHED", "FAILED")

    @property
    def wakes(self) -> bool:
        return self.instant and self.action.kind == "stopHibernation"

    @property
    def begun(self) -> bool:
        """Whether the vehicle may have heard of it."""
        return bool(self.sent or self.tries or self.listed)

    def check_before_an_order(self, name: str, pose: Pose, reach: float) -> None:
        """End a node action if its order ended without it, or the vehicle has left its place."""
        if self.sent and not self.status:
            self.lose("The vehicle has not taken the order that held it.")
        elif not self.begun and (problem := misplacement(pose, self.place, reach)):
            self.note("FAILED", f"{name} {problem}.")

    def lose(self, message: str) -> None:
        """End the action although its result is not known."""
        self.unknown |= self.begun and not self.ended
        self.note("FAILED", message)

    def note(self, status: str, message: str = "") -> None:
        if status != self.status and not self.ended:
            self.status, self.message = status, message
            self.on_change(self)


def new_run(
    kind: str, parameters: str, action_id: str = "", instant: bool | None = None
) -> ActionRun:
    """Make an action from a request, or raise `RefusalError`.

    `parameters` is a JSON object, or empty.
    """
    if not kind or kind != printable(kind) or action_id != printable(action_id):
        raise _invalid("action_type must be given. It and action_id must be short, printable text.")
    if kind == "cancelOrder":
        raise _invalid("Orders are the coordinator's. Cancel the goal, or send startPause.")
    instant = kind in INSTANT if instant is None else instant
    action = Action(action_id, kind, _parameters(parameters), "NONE" if instant else "HARD")
    return ActionRun(action, instant)


class ActionRuns:
    """One vehicle's actions. This class sends the instant ones, and the others go out in orders.

    Attributes:
        inherited: By id, the last known state of actions that have no `ActionRun`, such as those
            from before a restart. They are kept here because a vehicle forgets its actions with
            each new order.
    """

    def __init__(self, link: Link) -> None:
        self.open: list[ActionRun] = []
        self.inherited: dict[str, ActionState] = {}
        self._link = link

    @property
    def on_node(self) -> ActionRun | None:
        """The next action that must be sent on a node of an order."""
        return next((run for run in self.open if not run.instant and not run.ended), None)

    @property
    def open_instant(self) -> bool:
        return any(run.instant and not run.ended for run in self.open)

    def add(self, run: ActionRun, state: VehicleState | None) -> None:
        if len(self.open) >= _MOST_OPEN:
            raise RefusalError(Status.BUSY, f"The vehicle has {_MOST_OPEN} actions under way.")
        if any(other.action.id == run.action.id and not other.ended for other in self.open):
            raise _invalid(f"The action {run.action.id} is already under way.")
        run.action = replace(run.action, id=run.action.id or self._link.new_id())
        self.open.append(run)
        if state is not None:
            self._follow(run, state)

    @property
    def hold_moves(self) -> bool:
        """Whether an action is open that needs the vehicle to stay where it is."""
        return any(not run.ended and (run.place or not run.instant) for run in self.open)

    def follow(self, state: VehicleState, inherit: bool) -> None:
        """Update the actions from a state.

        With `inherit`, the state may list actions that an earlier master control has sent.
        """
        for key, listed in state.actions.items() if inherit or self.inherited else ():
            if key in self.inherited or (inherit and listed.kind not in _POLLS):
                self.inherited[key] = listed
        while len(self.inherited) > _MOST_INHERITED:
            del self.inherited[next(iter(self.inherited))]
        for run in self.open:
            self._follow(run, state)

    def look_out_for(self, run: ActionRun) -> None:
        """Record what later states say about an action whose result is not known."""
        self.inherited[run.action.id] = ActionState(run.action.kind, "RUNNING", "")

    def wake(self, now: float) -> None:
        """Send `stopHibernation`, which is the one action that a vehicle takes while it sleeps."""
        self.open = [run for run in self.open if not run.ended]
        for run in self.open:
            if run.wakes and now >= run.sent_at + _WAKING:
                if run.tries < _MOST_TRIES:
                    run.waking = True
                    self._command(run, now)
                else:
                    run.note("FAILED", "The vehicle has not woken.")

    def advance(self, state: VehicleState, now: float) -> None:
        """Send or cancel the actions that are due.

        An action with a place waits for the order to end, since some vehicles refuse to charge
        during an order.
        """
        self.open = [run for run in self.open if not run.ended]
        for run in self.open:
            if now < (run.cancelled_at if run.withdrawn else run.sent_at) + RETRY:
                continue
            if run.withdrawn and not (run.sent or run.status):
                run.note("FAILED", "It was cancelled before it was sent.")
            elif not state.automatic:
                if not run.status:
                    run.lose(f"The vehicle is in mode {state.mode}.")
            elif run.withdrawn and not run.instant and not state.ahead:
                run.cancelled_at = now
                self._link.command(Action(self._link.new_id(), "cancelOrder"), now)
            elif run.instant and not run.status and not (run.place and state.ahead):
                self._send(run, now)

    def occupation(self, state: VehicleState) -> str:
        """The type of an order's action that is still under way, whoever sent it, or ""."""
        instant = {run.action.id for run in self.open if run.instant}
        running = (a.kind for key, a in state.actions.items() if not a.ended and key not in instant)
        return next((kind for kind in running if kind not in INSTANT), "")

    def _follow(self, run: ActionRun, state: VehicleState) -> None:
        link, kind = self._link, run.action.kind
        listed, error = state.actions.get(run.action.id), None
        run.listed |= listed is not None
        if run.sent or listed:
            error = state.error_about("actionId", run.action.id)
        if kind == ("startPause" if state.paused else "stopPause") and run.sent:
            if listed and listed.status != "FAILED":
                link.blocking.obeyed(kind)
            if listed or link.settled >= run.sent:
                # On some vehicles a repeated pause fails, although the pause is in force.
                run.note("FINISHED")
        elif self._goes_again(run, failed=listed.status == "FAILED" if listed else bool(error)):
            run.action, run.status = replace(run.action, id=link.new_id()), ""
            run.sent, run.sent_at = 0, -math.inf
        elif listed:
            run.note(listed.status or "WAITING", listed.result or str(error or ""))
        elif error:
            if kind == "stopCharging":
                link.dialect.learn("does not know the action stopCharging", stop_charging=False)
            run.note("FAILED", f"The vehicle has rejected it ({error}).")
        elif run.waking:
            run.note("FINISHED")
        elif run.status:
            run.lose("The vehicle no longer lists it, so its result is unknown.")

    def _goes_again(self, run: ActionRun, failed: bool) -> bool:
        """Whether a refused pause or resume should be sent again with another blocking type."""
        link = self._link
        if run.ended or not (run.instant and run.sent and run.action.kind in CONTROLS):
            return False
        if run.status and not failed:
            return False
        refused = failed or (link.settled >= run.sent and bool(link.errors_since(run.sent)))
        return refused and link.disobeyed(run.action, refused=True) and run.tries == 1

    def _command(self, run: ActionRun, now: float) -> None:
        run.sent, run.sent_at, run.tries = self._link.command(run.action, now), now, run.tries + 1

    def _send(self, run: ActionRun, now: float) -> None:
        link = self._link
        if run.sent and (link.settled < run.sent or link.state_heard < run.sent_at + RETRY):
            link.poll(now)
        elif run.tries < (_MOST_TRIES if run.action.kind in _REPEATABLE else 1):
            if run.sent:
                link.disobeyed(run.action, refused=False)
            self._command(run, now)
        else:
            run.lose("The vehicle has not listed it. It may have been lost.")


def _parameters(text: str) -> dict[str, Any]:
    try:
        values = json.loads(text) if text.strip() else {}
        size = len(json.dumps(values, allow_nan=False))
    except (ValueError, RecursionError) as error:
        raise _invalid(f"parameters is not JSON: {printable(str(error))}.") from None
    if not isinstance(values, dict) or None in values.values():
        raise _invalid('parameters must be an object with no null, such as {"loadType": "EPAL"}.')
    if size > MESSAGE_BYTES:
        raise RefusalError(Status.TOO_LARGE, f"parameters is over {MESSAGE_BYTES >> 20} MiB.")
    return values


def _invalid(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
