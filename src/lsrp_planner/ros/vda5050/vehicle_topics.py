"""One vehicle's releases and routes.

They are polled, since the executor would build a wait set of all vehicles for each message.
"""

import logging
import math
from typing import Any

from rclpy.node import Node

from lsrp_msgs import msg
from lsrp_planner.drivers.vda5050.vehicle import Vehicle
from lsrp_planner.protocol.messages import Release
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.coordinator.messages import release_from_message

_log = logging.getLogger("lsrp_planner")
_ROUTE_PERIOD = 0.5


class VehicleTopics:
    def __init__(self, node: Node, vehicle: Vehicle) -> None:
        def subscribe(topic: str) -> Any:
            name = f"{robot_namespace(vehicle.name)}/{topic}"
            how = {
                "callback_group": NeverExecuted(),
                "event_callbacks": qos.NO_SUBSCRIPTION_EVENTS,
            }
            return node.create_subscription(msg.Release, name, lambda _: None, qos.LATEST, **how)

        self._vehicle = vehicle
        self._releases = subscribe("release")
        self._routes = subscribe("route") if vehicle.wants_route else None
        self._route_due = -math.inf

    def deliver(self, now: float) -> None:
        release = self._take(self._releases)
        if self._routes is not None and (release or now >= self._route_due):
            self._route_due = now + _ROUTE_PERIOD
            if route := self._take(self._routes):
                self._vehicle.expect(route, now)
        if release:
            self._vehicle.accept(release)

    def _take(self, subscription: Any) -> Release | None:
        with (handle := subscription.handle):
            taken = handle.take_message(msg.Release, False)
        if taken is None or taken[0].name != self._vehicle.name:
            return None
        try:
            return release_from_message(taken[0])
        except ValueError:
            _log.warning(f"A message on {subscription.topic_name} has arrays of different lengths.")
            return None
