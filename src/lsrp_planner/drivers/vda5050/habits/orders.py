"""Learns a vehicle's habits from which orders it accepts and refuses."""

from typing import NamedTuple

from lsrp_planner.drivers.vda5050.habits.dialect import Dialect
from lsrp_planner.drivers.vda5050.messages.incoming import Error

_MOST_REFUSALS = 2
"""Refused updates in a row that show a habit.

A single one may have coincided with an emergency stop or a change of mode.
"""


class Offer(NamedTuple):
    """A kind of order message.

    Attributes:
        update: The message is not the first of its order.
        replaces_horizon: The message before it had a horizon.
    """

    update: bool
    replaces_horizon: bool


class OrderHabits:
    """Changes the dialect when orders of one kind keep failing."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._has_taken_an_order = False
        self._refusals = {True: 0, False: 0}  # Refused updates, by whether they replaced a horizon.

    def taken(self, offer: Offer) -> None:
        dialect = self._dialect
        if offer.update:
            self._refusals[offer.replaces_horizon] = 0
        elif not self._has_taken_an_order:
            self._has_taken_an_order = True
            reason = "has taken no order until each node had a theta"
            dialect.learn(reason, theta=dialect.settings.theta)

    def refused(self, offer: Offer, error: Error | None) -> None:
        """Note a refusal. With no `error`, the vehicle has ignored the message and all repeats."""
        dialect = self._dialect
        if offer.update:
            self._refusals[offer.replaces_horizon] += 1
            if self._refusals[offer.replaces_horizon] < _MOST_REFUSALS:
                return
            if offer.replaces_horizon:
                dialect.learn("refuses updates while it has a horizon", horizon=False)
            else:
                self.takes_no_updates()
        elif error is not None and "allowedDeviationXy" in error.details:
            dialect.learn(f"reports {error}", old_deviation_key=True)
        elif not self._has_taken_an_order and (error is None or "theta" in error.details.lower()):
            dialect.try_out(theta=not dialect.settings.theta)

    def takes_no_updates(self) -> None:
        self._dialect.learn("does not take updates of an order", updates=False)

    def drives_its_horizon(self) -> None:
        self._dialect.insist("has driven towards a node that was not released", horizon=False)
