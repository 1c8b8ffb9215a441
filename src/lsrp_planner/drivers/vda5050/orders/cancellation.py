"""Cancels a vehicle's order, until it is certain that it stands with nothing left to drive."""

import math

from lsrp_planner.drivers.vda5050.hindrances import Cause, Hindrance, hindrance_in
from lsrp_planner.drivers.vda5050.link import RETRY, Link
from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import Action

_SETTLING = 2.0
"""Seconds for which a vehicle may leave a cancel WAITING, or list nodes after finishing it."""
_USUAL_TRIES = 2
"""One cancel with each blocking type. A vehicle that needs more is reported as not obeying."""


class Cancellation:
    """One attempt to stop a vehicle. No order may be sent while it lasts.

    It needs no knowledge of the order, so it also works after a restart of either side.

    Attributes:
        was_paused: Whether `cancelOrder` was sent to a paused vehicle. Some then end their pause.
        hindrance: What it is waiting for, once that has taken longer than it should.
    """

    def __init__(self, link: Link) -> None:
        self.was_paused = False
        self.hindrance: Hindrance | None = None
        self._link = link
        self._sent = link.mark()
        self._cancel_id, self._cancelled_order = "", ("", 0)
        self._cancelled_at = self._unsure_until = -math.inf
        self._tries = 0
        self._confirmed = False  # The vehicle has said that the order is over.

    def advance(self, state: VehicleState, now: float) -> bool:
        """Send what is due. Returns whether the vehicle stands, and no order can still reach it."""
        link = self._link
        self._follow(state, now)
        stopping, settled = self._is_stopping(state, now), link.settled >= self._sent
        if settled and not (state.ahead or state.moving or stopping):
            return True
        may_cancel = state.automatic or state.mode == "INTERVENED"
        is_due = not self._tries or (settled and now >= self._cancelled_at + self._wait(state))
        if self._only_lists_nodes(state, now):
            if link.state_heard >= self._unsure_until and settled:
                link.dialect.learn("still lists its nodes after a cancel", keeps_nodes=True)
                link.disregard_nodes()
        elif state.ahead and may_cancel and is_due and not stopping:
            self._cancel(state, now)
        if self._tries > _USUAL_TRIES:
            self.hindrance = Hindrance(Cause.NOT_STOPPED, "it does not obey cancelOrder")
        elif stopping and now > self._cancelled_at + _SETTLING:
            self.hindrance = Hindrance(Cause.NOT_STOPPED, "its cancelOrder has not ended")
        link.poll(now)
        return False

    def _follow(self, state: VehicleState, now: float) -> None:
        if not self._cancel_id:
            return
        own = state.actions.get(self._cancel_id)
        errors = self._link.errors_since(self._sent)
        self._confirmed |= any(error.says_no_order for error in errors)
        self._confirmed |= own is not None and own.status == "FINISHED"
        if self._confirmed or (own is not None and own.under_way):
            self._link.blocking.obeyed("cancelOrder")
        if state.moving or hindrance_in(state):
            self._unsure_until = now + _SETTLING

    def _is_stopping(self, state: VehicleState, now: float) -> bool:
        """Whether a cancel is in progress.

        Some vehicles leave a cancel WAITING for ever, so that status counts only for a while.
        """
        fresh = now < self._cancelled_at + _SETTLING
        return any(
            action.under_way or (fresh and not action.ended)
            for key, action in state.actions.items()
            if action.kind == "cancelOrder" or key == self._cancel_id
        )

    def _only_lists_nodes(self, state: VehicleState, now: float) -> bool:
        """Whether the vehicle stands or brakes, and only lists the nodes of a cancelled order."""
        settings = self._link.settings
        believed = settings.keeps_nodes or "keeps_nodes" not in settings.pinned
        same = self._confirmed and (state.order_id, state.update_id) == self._cancelled_order
        drives_on = state.moving and now >= self._cancelled_at + _SETTLING
        return believed and same and bool(state.ahead) and not drives_on

    def _was_refused(self, state: VehicleState) -> bool:
        own = state.actions.get(self._cancel_id)
        failed = own is not None and own.status == "FAILED"
        return failed or bool(self._link.errors_since(self._sent))

    def _wait(self, state: VehicleState) -> float:
        """Seconds until the next cancel.

        The first refusal is retried at once, as it still drives.
        """
        return 0.0 if self._tries == 1 and self._was_refused(state) else RETRY

    def _cancel(self, state: VehicleState, now: float) -> None:
        link = self._link
        if self._cancel_id and not self._confirmed:
            link.disobeyed(Action(self._cancel_id, "cancelOrder"), self._was_refused(state))
        self._cancel_id, self._cancelled_order = link.new_id(), (state.order_id, state.update_id)
        self._cancelled_at, self._unsure_until = now, now + _SETTLING
        self._sent = link.command(Action(self._cancel_id, "cancelOrder"), now)
        self._tries, self._confirmed = self._tries + 1, False
        self.was_paused |= state.paused
