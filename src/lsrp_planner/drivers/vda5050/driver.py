"""The driver of all VDA 5050 vehicles on one broker. It knows nothing of ROS."""

import logging
import math
import random
from collections.abc import Callable, Sequence
from typing import Protocol

from lsrp_planner.drivers.interface import FromRobot, ToRobot
from lsrp_planner.drivers.vda5050.goals import DestinationOf
from lsrp_planner.drivers.vda5050.health import REMEDY, condition_of, health_of
from lsrp_planner.drivers.vda5050.master import Master
from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.requests import ActionRequests
from lsrp_planner.drivers.vda5050.settings import VehiclesFile
from lsrp_planner.drivers.vda5050.vehicle import Vehicle
from lsrp_planner.protocol.actions import ActionRequest
from lsrp_planner.protocol.conditions import Condition, ConditionPacer
from lsrp_planner.protocol.messages import Recall, Release
from lsrp_planner.site.fleet import Fleet

_log = logging.getLogger("lsrp_planner")
_ROUTE_PERIOD = 0.5
_LOOK_PERIOD = 0.5
"""Seconds between checks of the condition of a vehicle that has sent no new state."""

_LOG_PERIOD = 1.0
_INTRODUCTIONS = 3.0
"""Seconds after a vehicle's first message in which missing information is not logged."""


class BrokerConnection(Protocol):
    """What the driver needs of a `Broker`."""

    problem: str

    def publish(self, topic: str, payload: bytes) -> None: ...

    def take(self) -> Sequence[tuple[str, bytes, bool]]: ...


class _Served:
    """One vehicle, and what the coordinator and the log have been told of it."""

    def __init__(self, vehicle: Vehicle, now: float) -> None:
        self.vehicle = vehicle
        self.requests = ActionRequests(vehicle)
        self.pacer = ConditionPacer(vehicle.name)
        self.logged, self.met = "", now
        self.state: VehicleState | None = None
        self.looked = -math.inf


class Vda5050Driver:
    """Connects a broker to the master control. The caller opens and closes the broker.

    Args:
        fleet_of: Returns the current fleet. When the fleet changes, running orders go on.
        broker: It must be subscribed to `master.subscriptions`.
        route_of: Returns a vehicle's coming route, for its horizon, or None if nothing is new.
        destination_of: Returns a vehicle's goal.
    """

    def __init__(
        self,
        fleet_of: Callable[[], Fleet],
        file: VehiclesFile,
        broker: BrokerConnection,
        route_of: Callable[[str], Release | None],
        destination_of: DestinationOf,
        rng: random.Random | None = None,
    ) -> None:
        self.master = Master(fleet_of(), file, broker.publish, rng, destination_of)
        self._broker = broker
        self._fleet_of, self._route_of = fleet_of, route_of
        self._served: dict[str, _Served] = {}
        self._log_due = self._routes_due = -math.inf

    def receive(self, now: float) -> list[FromRobot]:
        """Conditions come first, so that the load is known when an arrival or a result is heard."""
        master = self.master
        master.use_fleet(self._fleet_of())
        master.hear_all(self._broker.take(), now)
        reports, conditions, results = master.tick(now), [], []
        for name, vehicle in master.vehicles.items():
            if (served := self._served.get(name)) is None:
                served = self._served[name] = _Served(vehicle, now)
            if served.requests.are_pending:
                results += served.requests.take_results(now)
            if condition := self._due_condition(served, now):
                conditions.append(condition)
        if now >= self._log_due and not self._broker.problem:
            self._log_due = now + _LOG_PERIOD
            self._log_changes(now)
        return [*conditions, *reports, *results]

    def send(self, messages: Sequence[ToRobot], now: float) -> None:
        for message in messages:
            if (served := self._served.get(message.name)) is None:
                continue
            if isinstance(message, ActionRequest):
                served.requests.hear(message, now)
            elif isinstance(message, Recall):
                served.vehicle.recall(message)
            else:
                self._look_ahead(served.vehicle, now)
                served.vehicle.accept(message)
        if now >= self._routes_due:
            self._routes_due = now + _ROUTE_PERIOD
            for vehicle in self.master.vehicles.values():
                if vehicle.vouched and vehicle.busy:
                    self._look_ahead(vehicle, now)

    def _look_ahead(self, vehicle: Vehicle, now: float) -> None:
        if vehicle.wants_route and (route := self._route_of(vehicle.name)):
            vehicle.expect(route, now)

    def _due_condition(self, served: _Served, now: float) -> Condition | None:
        vehicle = served.vehicle
        has_news = vehicle.link.state is not served.state
        if not vehicle.ours or not (has_news or now >= served.looked + _LOOK_PERIOD):
            return None
        served.looked, served.state = now, vehicle.link.state
        condition = condition_of(vehicle, now)
        return condition if served.pacer.is_due(condition, now) else None

    def _log_changes(self, now: float) -> None:
        for name, served in self._served.items():
            level, message, values = health_of(served.vehicle, now)
            if message != served.logged and (level == "OK" or now >= served.met + _INTRODUCTIONS):
                served.logged = message
                line = f"{name}: {message}. {values.get(REMEDY, '')}".rstrip()
                _log.log(logging.INFO if level == "OK" else logging.WARNING, line)
