"""What the bridge tells `/diagnostics` and the log of its broker and vehicles."""

import logging
import time

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.node import Node

from lsrp_planner.drivers.vda5050.broker import Broker
from lsrp_planner.drivers.vda5050.health import REMEDY, health_of
from lsrp_planner.drivers.vda5050.master import Master
from lsrp_planner.ros.common.diagnostics import ERROR, OK, publish_diagnostics, status_of

_log = logging.getLogger("lsrp_planner")


class Diagnostics:
    def __init__(self, node: Node, broker: Broker, master: Master) -> None:
        self._node = node
        self._broker = broker
        self._master = master
        self._told: dict[str, str] = {}
        publish_diagnostics(node, self._statuses)

    def _statuses(self) -> list[DiagnosticStatus]:
        now, problem = time.monotonic(), self._broker.problem
        vehicles = {name: health_of(one, now) for name, one in self._master.vehicles.items()}
        for name, (level, message, values) in vehicles.items():
            if not problem and message != self._told.get(name):
                self._told[name] = message
                line = f"{name}: {message}. {values.get(REMEDY, '')}".rstrip()
                _log.log(logging.INFO if level == "OK" else logging.WARNING, line)
        about = {"broker": self._broker.url, "vehicles": len(vehicles)}
        statuses = [status_of("broker", ERROR if problem else OK, problem or "OK", about)]
        if self._node.count_subscribers("/diagnostics"):  # a large fleet's take long to build
            statuses += [
                status_of(f"vehicle {name}", getattr(DiagnosticStatus, level), message, values)
                for name, (level, message, values) in vehicles.items()
            ]
        return statuses
