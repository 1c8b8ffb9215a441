"""Detects a vehicle that reports the end of its order as reached, but stands well short of it.

It may only be waiting, as for an obstacle, and then drive the rest. No cancel prevents that, since
the vehicle says that it has no order left. So it keeps its floor until it has accepted another
order.
"""

from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.orders.order import Order
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import distance


class ShortStop:
    def __init__(self) -> None:
        self._order: Order | None = None

    def watch(self, order: Order | None, reached: int) -> None:
        """Check an order that is over. `reached` is the last waypoint that poses have confirmed."""
        if order is not None and len(order.base) == 1 and order.base[0].step.number > reached:
            self._order = order

    def may_roll_on(self, state: VehicleState, pose: Pose, tolerance: float) -> bool:
        if (order := self._order) is not None:
            is_over = state.order_id != order.id or state.mode == "MANUAL" or state.charging
            if is_over or distance(pose, order.base[0].step.pose) <= tolerance:
                self._order = None
        return self._order is not None
