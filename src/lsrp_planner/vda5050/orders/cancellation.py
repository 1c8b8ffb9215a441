"""Bringing a vehicle to where it is certain that it stands, and has nothing left to drive."""

import math

from lsrp_planner.vda5050.link import RETRY, Link
from lsrp_planner.vda5050.messages.incoming import State
from lsrp_planner.vda5050.messages.order_steps import Action


class Cancellation:
    """It needs no knowledge of the order, so it also serves after a restart of either side.

    No order may be sent while it lasts.

    Attributes:
        was_paused: Whether a paused vehicle was sent `cancelOrder`, which ends the pause of some.
    """

    def __init__(self, link: Link) -> None:
        self.was_paused = False
        self._link = link
        self._sent = link.mark()
        self._cancel_id = ""
        self._cancelled_at = -math.inf

    def advance(self, state: State, now: float) -> bool:
        """Send what is due. Returns whether the vehicle stands, and no order can still reach it."""
        link = self._link
        stopping = any(
            not action.ended and (action.kind == "cancelOrder" or key == self._cancel_id)
            for key, action in state.actions.items()
        )
        settled = link.settled >= self._sent
        if settled and not (state.ahead or state.moving or stopping):
            return True
        again = settled and now >= self._cancelled_at + RETRY
        may_cancel = state.automatic or state.mode == "INTERVENED"
        if state.ahead and may_cancel and not stopping and (again or not self._cancel_id):
            self._cancel_id, self._cancelled_at = link.new_id(), now
            self._sent = link.command(Action(self._cancel_id, "cancelOrder"))
            self.was_paused |= state.paused
        link.poll(now)
        return False
