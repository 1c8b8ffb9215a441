"""What the bridge tells `/diagnostics` of its broker, the coordinator and its vehicles."""

import logging
import time

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from lsrp_planner.drivers.vda5050.broker import Broker
from lsrp_planner.drivers.vda5050.health import health_of
from lsrp_planner.drivers.vda5050.master import Master
from lsrp_planner.ros.common.diagnostics import ERROR, OK, WARN, publish_diagnostics, status_of
from lsrp_planner.ros.vda5050.coordinator_view import CoordinatorView

_log = logging.getLogger("lsrp_planner")


class Diagnostics:
    def __init__(
        self, node: Node, broker: Broker, master: Master, coordinator: CoordinatorView
    ) -> None:
        self._node = node
        self._broker = broker
        self._master = master
        self._coordinator = coordinator
        self._logged = ""
        publish_diagnostics(node, self._statuses)

    def _statuses(self) -> list[DiagnosticStatus]:
        now, problem, vehicles = time.monotonic(), self._broker.problem, self._master.vehicles
        about = {"broker": self._broker.url, "vehicles": len(vehicles)}
        statuses = [
            status_of("broker", ERROR if problem else OK, problem or "OK", about),
            self._coordinator_status(),
        ]
        # These are slow to build for a large fleet.
        if self._node.count_subscribers("/diagnostics"):
            for name, vehicle in vehicles.items():
                level, message, values = health_of(vehicle, now)
                number = getattr(DiagnosticStatus, level)
                statuses.append(status_of(f"vehicle {name}", number, message, values))
        return statuses

    def _coordinator_status(self) -> DiagnosticStatus:
        problem = self._coordinator.problem()
        if problem != self._logged:
            self._logged = problem
            level = logging.WARNING if problem else logging.INFO
            _log.log(level, problem or "The coordinator is running.")
        return status_of("coordinator", WARN if problem else OK, problem or "OK", {})
