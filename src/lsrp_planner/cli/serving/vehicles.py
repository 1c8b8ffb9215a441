"""The VDA 5050 vehicles on a broker, driven from the service's own thread."""

from collections.abc import Mapping

from lsrp_planner.drivers.vda5050 import options
from lsrp_planner.drivers.vda5050.broker import Broker
from lsrp_planner.drivers.vda5050.driver import Vda5050Driver
from lsrp_planner.drivers.vda5050.master import subscriptions
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer


class Vehicles(Layer):
    """It attaches its driver to the service, and adds itself as a layer to close the broker."""

    def __init__(self, service: FleetService, given: Mapping[str, str]) -> None:
        file = options.configured_vehicles(given, service.site.fleet)
        self._broker = broker = Broker(
            options.configured_access(given, f"lsrp_serve-{given['map_id']}"),
            subscriptions(options.configured_prefixes(given)),
        )
        service.add_layer(self)
        service.attach(
            Vda5050Driver(
                lambda: service.site.fleet, file, broker, service.route_of, service.destination_of
            )
        )

    def trouble(self) -> str:
        problem = self._broker.problem.rstrip(".")
        return problem and f"There is no connection to the broker: {problem}."

    def close(self) -> None:
        """The vehicles drive to the end of their bases, which a restart keeps clear for them."""
        self._broker.close()
