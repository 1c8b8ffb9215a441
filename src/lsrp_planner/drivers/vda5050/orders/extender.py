"""Decides which steps go into the next message of an order, as its base and as its horizon."""

import math

from lsrp_planner.drivers.vda5050.actions import ActionRuns
from lsrp_planner.drivers.vda5050.hindrances import Hindrance
from lsrp_planner.drivers.vda5050.link import RETRY, Link
from lsrp_planner.drivers.vda5050.messages.order_steps import OrderStep
from lsrp_planner.drivers.vda5050.orders.horizon_trial import HorizonTrial
from lsrp_planner.drivers.vda5050.orders.itinerary import Itinerary, Onward
from lsrp_planner.drivers.vda5050.orders.order import Order
from lsrp_planner.drivers.vda5050.orders.required_actions import RequiredActions


class OrderExtender:
    """Sends one vehicle the steps of its itinerary.

    Attributes:
        barrier: The hindrance at which the released steps were last found to end, if any.
    """

    def __init__(
        self, link: Link, runs: ActionRuns, itinerary: Itinerary, required: RequiredActions
    ) -> None:
        self.trial = HorizonTrial(link)
        self.barrier: Hindrance | None = None
        self._link, self._runs, self._itinerary, self._required = link, runs, itinerary, required
        self._horizon_due = -math.inf

    def update(self, order: Order, now: float) -> None:
        """Send an update if more is released, or if the horizon has changed."""
        order.include(self._itinerary.needless(order.base[-1].step, now))
        end = order.base[-1].step
        review = now >= max(self._horizon_due, self._link.ordered + RETRY)
        if review or end.number < self._itinerary.last:
            onward = self.onward(end, now)
            changed = onward.coming[: len(order.horizon) or 1] != list(order.horizon)
            if onward.released or (review and changed):
                self.send(order, onward, now)
            if review:
                self._horizon_due = now + RETRY

    def onward(self, start: OrderStep, now: float) -> Onward:
        if self._runs.hold_moves:
            return Onward([], [])
        settings = self._link.settings
        onward = self._itinerary.after(start, settings.horizon and settings.updates, now)
        self.barrier = onward.barrier
        return onward

    def send(self, order: Order, onward: Onward, now: float) -> None:
        released, coming = onward.released, onward.coming
        if coming and not self.trial.passed:
            self.trial.restart()
            on_trial = bool(released) and not order.closed
            released, coming = ([], released[:1]) if on_trial else (released, [])
            if order.taken and not (released or coming):
                return
        known = len(order.base)
        order.send(released, coming, now)
        self._required.expect(order.base[known:])
