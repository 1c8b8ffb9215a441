"""The steps that a vehicle has ahead: those that are released, and those of its horizon."""

import math
from typing import NamedTuple

from lsrp_planner.drivers.vda5050.hindrances import Cause, Hindrance
from lsrp_planner.drivers.vda5050.messages.order_steps import FreeSteps, OrderStep, Way
from lsrp_planner.protocol.messages import SAME_PLACE, Release, distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.wording import quoted

_ROUTE_LIFE = 10.0
_HORIZON = 12
"""The most nodes in a horizon. A vehicle lists its whole horizon in every state."""


class Onward(NamedTuple):
    """The steps after some node, and the hindrance at which the released ones end, if any."""

    released: list[OrderStep]
    coming: list[OrderStep]
    barrier: Hindrance | None = None


class Itinerary:
    """Joins the permit and the coming route, and turns them into steps.

    Attributes:
        yaw: The vehicle's heading, while it stands at the end of its base.
        loaded: Whether it carries a load, if it says.
    """

    def __init__(self, permit: Permit, steps: FreeSteps) -> None:
        self.yaw: float | None = None
        self.loaded: bool | None = None
        self._permit = permit
        self.steps = steps
        self._route, self._route_time = Release(permit.name, 0), -math.inf

    @property
    def last(self) -> int:
        """The number of the last waypoint that is released."""
        return self._permit.reached + len(self._permit.waypoints) - 1

    def expect(self, route: Release, now: float) -> None:
        if all(math.isfinite(value) for waypoint in route.waypoints for value in waypoint):
            self._route, self._route_time = route, now

    def needless(self, step: OrderStep, now: float) -> int:
        """How many released waypoints after that step need no step of their own."""
        left = self.last - step.number
        return left and min(self.steps.needless(self._way_from(step, now)), left)

    def after(self, start: OrderStep, horizon: bool, now: float) -> Onward:
        """The steps after `start`.

        They end at a node with a blocking action, since what follows depends on its result.
        """
        released: list[OrderStep] = []
        coming: list[OrderStep] = []
        for step in () if start.blocks else self.steps.after(self._way_from(start, now)):
            is_released = max(step.number, step.leads_to) <= self.last
            if step.edge.barred:
                load = "loaded" if self.loaded else "empty"
                text = f"it is {load}, and so may not drive the edge {quoted(step.edge.id)}"
                barrier = Hindrance(Cause.WRONG_LOAD, text) if is_released else None
                return Onward(released, coming, barrier)
            if not is_released and len(coming) == (_HORIZON if horizon else 0):
                break
            (released if is_released else coming).append(step)
            if is_released and step.blocks:
                break
        return Onward(released, coming)

    def _way_from(self, start: OrderStep, now: float) -> Way:
        """The released waypoints from `start` on, and the coming route if that joins them."""
        permit, route = self._permit, self._route
        waypoints = permit.waypoints[start.number - permit.reached :]
        joint = self.last - route.first
        whole = (
            route.epoch == permit.epoch
            and now < self._route_time + _ROUTE_LIFE
            and 0 <= joint < len(route.waypoints)
            and distance(route.waypoints[joint], waypoints[-1]) <= SAME_PLACE
        )
        if whole:
            waypoints += route.waypoints[joint + 1 :]
        return Way(start.number, start.id, waypoints, whole, self.yaw, self.loaded)
