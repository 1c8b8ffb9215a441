"""The node `lsrp_vda5050`: a shell of topics and a broker round `Master`."""

import logging
import time

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_msgs import msg
from lsrp_planner.drivers.vda5050.broker import Broker
from lsrp_planner.drivers.vda5050.master import Master, subscriptions
from lsrp_planner.protocol.messages import Recall
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.runner import run, wall_timer
from lsrp_planner.ros.common.site_parameters import read_fleet
from lsrp_planner.ros.coordinator.messages import report_to_message
from lsrp_planner.ros.vda5050 import parameters
from lsrp_planner.ros.vda5050.action_server import VehicleActionServer
from lsrp_planner.ros.vda5050.destinations import Destinations
from lsrp_planner.ros.vda5050.diagnostics import Diagnostics
from lsrp_planner.ros.vda5050.vehicle_topics import VehicleTopics

_log = logging.getLogger("lsrp_planner")
_TICK = 0.05
_SUBSCRIBING = 0.02
"""Seconds of a tick. Subscribing for a whole fleet at once would keep all from being reported."""


class Vda5050Node(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_vda5050")
        given = Parameters(self, parameters.PARAMETERS)
        if not given["fleet_file"]:
            _log.warning(
                "fleet_file is not set: every vehicle has the margin in config/fleet.yaml."
            )
        fleet = read_fleet(given["fleet_file"])
        vehicles = parameters.configured_vehicles(given, fleet)
        self._broker = Broker(
            parameters.configured_access(given, self.get_fully_qualified_name()),
            subscriptions(parameters.configured_prefixes(given)),
        )
        destinations = Destinations(self)
        self._master = Master(fleet, vehicles, self._broker.publish, None, destinations.of)
        self._actions = VehicleActionServer(self, self._master)
        self._diagnostics = Diagnostics(self, self._broker, self._master)
        self._topics: dict[str, VehicleTopics] = {}
        self._reports = self.create_publisher(msg.RobotReport, "robot_reports", qos.QUEUED)
        self.create_subscription(msg.Release, "recalls", self._recall, qos.QUEUED)
        self._timer = wall_timer(self, _TICK, self._tick)

    def stop(self) -> None:
        """The vehicles drive to the end of their bases, which the coordinator keeps for them."""
        self._timer.cancel()
        self._actions.stop()
        self._broker.close()

    def _tick(self) -> None:
        now = time.monotonic()
        self._master.hear_all(self._broker.take(), now)
        for topics in self._topics.values():
            topics.deliver(now)
        header = Header(stamp=self.get_clock().now().to_msg())
        reports, subscribing_ends = self._master.tick(now), time.monotonic() + _SUBSCRIBING
        for report in reports:
            if report.name not in self._topics and time.monotonic() < subscribing_ends:
                self._topics[report.name] = VehicleTopics(self, self._master.vehicles[report.name])
        for report in reports:
            self._reports.publish(report_to_message(report, header))

    def _recall(self, message: msg.Release) -> None:
        if vehicle := self._master.vehicles.get(message.name):
            vehicle.recall(Recall(message.name, message.epoch))


def main() -> int:
    return run(Vda5050Node)
