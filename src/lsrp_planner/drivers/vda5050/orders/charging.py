"""Ends a vehicle's charging before it is sent an order, as the standard demands."""

import math
from collections.abc import Callable

from lsrp_planner.drivers.vda5050.actions import ActionRun, ActionRuns, new_run
from lsrp_planner.drivers.vda5050.goals import Destination
from lsrp_planner.drivers.vda5050.hindrances import Cause, Hindrance
from lsrp_planner.drivers.vda5050.link import Link
from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState

_ASK_AGAIN = 10.0
"""Seconds before `stopCharging` is repeated. A charger can take several to switch off."""


class Charging:
    def __init__(
        self, link: Link, runs: ActionRuns, destination: Callable[[], Destination | None]
    ) -> None:
        self._link = link
        self._runs = runs
        self._destination = destination
        self._stop: ActionRun | None = None
        self._stop_due = -math.inf

    def end(self, state: VehicleState, now: float) -> Hindrance | None:
        """Send `stopCharging` if it is due. Returns why the vehicle cannot take an order yet."""
        if not state.charging:
            self._stop, self._stop_due = None, -math.inf
            return None
        destination = self._destination()
        if destination is not None and not destination.pending and self._runs.on_node is None:
            return Hindrance(Cause.CHARGING, "it is charging, and so is not moved aside")
        if not self._link.settings.stop_charging:
            return None
        if now >= self._stop_due and not self._runs.open_instant:
            self._stop, self._stop_due = new_run("stopCharging", ""), now + _ASK_AGAIN
            self._runs.add(self._stop, state)
        failed = self._stop is not None and self._stop.status == "FAILED"
        result = f", which has failed ({self._stop.message})" if self._stop and failed else ""
        return Hindrance(Cause.STILL_CHARGING, f"it is still charging after stopCharging{result}")
