"""What the bridge tells `/diagnostics` and the log of its broker and vehicles."""

import logging
import time

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from lsrp_planner.ros.common.runner import wall_timer
from lsrp_planner.vda5050.broker import Broker
from lsrp_planner.vda5050.health import Health, health_of
from lsrp_planner.vda5050.master import Master

_log = logging.getLogger("lsrp_planner")


class Diagnostics:
    def __init__(self, node: Node, broker: Broker, master: Master) -> None:
        self._node = node
        self._broker = broker
        self._master = master
        self._told: dict[str, str] = {}
        self._publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)
        wall_timer(node, 1.0, self._tell)

    def _tell(self) -> None:
        now, problem = time.monotonic(), self._broker.problem
        vehicles = {name: health_of(one, now) for name, one in self._master.vehicles.items()}
        for name, (level, message, _) in vehicles.items():
            if not problem and message != self._told.get(name):
                self._told[name] = message
                _log.log(logging.INFO if level == "OK" else logging.WARNING, f"{name}: {message}.")
        if self._publisher.get_subscription_count():
            values = {"broker": self._broker.url, "vehicles": str(len(vehicles))}
            broker = Health("ERROR" if problem else "OK", problem or "OK", values)
            report = DiagnosticArray(status=[self._status("broker", broker)])
            report.status += [self._status(f"vehicle {n}", h) for n, h in vehicles.items()]
            report.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(report)

    def _status(self, name: str, health: Health) -> DiagnosticStatus:
        node = self._node.get_fully_qualified_name()
        return DiagnosticStatus(
            name=f"{node[1:]}: {name}",
            hardware_id=node,
            level=getattr(DiagnosticStatus, health.level),
            message=health.message,
            values=[KeyValue(key=key, value=value) for key, value in health.values.items()],
        )
