"""The node `lsrp_vda5050`: it carries the VDA 5050 driver over the coordinator's topics."""

import logging
import time

from rclpy.node import Node
from std_msgs.msg import Header

from lsrp_planner.drivers.vda5050 import options
from lsrp_planner.drivers.vda5050.broker import Broker
from lsrp_planner.drivers.vda5050.driver import Vda5050Driver
from lsrp_planner.drivers.vda5050.master import subscriptions
from lsrp_planner.protocol.messages import Release
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.resending import resend_dropped_answers
from lsrp_planner.ros.common.runner import run, wall_timer
from lsrp_planner.ros.common.site_parameters import read_fleet
from lsrp_planner.ros.robot.fleet_topics import FleetTopics
from lsrp_planner.ros.robot.relay import DriverRelay
from lsrp_planner.ros.vda5050 import parameters
from lsrp_planner.ros.vda5050.action_server import VehicleActionServer
from lsrp_planner.ros.vda5050.coordinator_view import CoordinatorView
from lsrp_planner.ros.vda5050.diagnostics import Diagnostics

_log = logging.getLogger("lsrp_planner")
_TICK = 0.05


class Vda5050Node(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_vda5050")
        resend_dropped_answers()
        declared = Parameters(self, parameters.PARAMETERS)
        given = {parameter.name: declared[parameter.name] for parameter in parameters.PARAMETERS}
        if not given["fleet_file"]:
            _log.warning(
                "fleet_file is not set: every vehicle has the margin in config/fleet.yaml."
            )
        fleet = read_fleet(given["fleet_file"])
        vehicles = options.configured_vehicles(given, fleet)
        own_id = self.get_fully_qualified_name().strip("/").replace("/", "-")
        self._broker = Broker(
            options.configured_access(given, own_id),
            subscriptions(options.configured_prefixes(given)),
        )
        topics = FleetTopics(self, self.get_namespace(), takes_actions=True)
        view = CoordinatorView(topics)
        driver = Vda5050Driver(
            lambda: fleet, vehicles, self._broker, self._route_of, view.destination_of
        )
        self._relay = DriverRelay(topics, driver)
        self._actions = VehicleActionServer(self, driver.master)
        self._diagnostics = Diagnostics(self, self._broker, driver.master, view)
        self._timer = wall_timer(self, _TICK, self._tick)

    def stop(self) -> None:
        """Disconnect. Vehicles drive to the end of their bases, which stay reserved for them."""
        self._timer.cancel()
        self._actions.stop()
        self._broker.close()

    def _tick(self) -> None:
        now = time.monotonic()
        self._relay.deliver(now)
        self._relay.collect(now, Header(stamp=self.get_clock().now().to_msg()))

    def _route_of(self, name: str) -> Release | None:
        return self._relay.route_of(name)


def main() -> int:
    return run(Vda5050Node)
