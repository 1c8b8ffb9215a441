"""The master control: finds the vehicles on a broker, and hands each its messages.

It has no clock, thread or socket.
"""

import functools
import logging
import math
import random
from collections.abc import Sequence
from dataclasses import replace

from lsrp_planner import limits
from lsrp_planner.drivers.vda5050.actions import ActionRun
from lsrp_planner.drivers.vda5050.goals import DestinationOf
from lsrp_planner.drivers.vda5050.link import Address, Link, Publish
from lsrp_planner.drivers.vda5050.messages.document import BadMessageError, Document, printable
from lsrp_planner.drivers.vda5050.messages.incoming import read_factsheet, read_position, read_state
from lsrp_planner.drivers.vda5050.messages.order_steps import FreeSteps
from lsrp_planner.drivers.vda5050.messages.outgoing import Writer
from lsrp_planner.drivers.vda5050.orders.lane_steps import LaneSteps
from lsrp_planner.drivers.vda5050.settings import VERSION, VehiclesFile
from lsrp_planner.drivers.vda5050.vehicle import Build, Vehicle
from lsrp_planner.planning.profiles import Profiles
from lsrp_planner.protocol.messages import AT_REST, Report
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion

PREFIXES = ("uagv/v2", "vda5050/v3")
_TOPICS = ("connection", "factsheet", "state", "visualization")
_WARNING_PERIOD = 60.0
_MOST_KINDS = 256
"""How many combinations of lanes and margin have their steps cached. Each reload adds some."""

_log = logging.getLogger("lsrp_planner")


def subscriptions(prefixes: Sequence[str]) -> list[str]:
    return [f"{prefix}/+/+/{topic}" for prefix in prefixes for topic in _TOPICS]


class Master:
    def __init__(
        self,
        fleet: Fleet,
        file: VehiclesFile,
        publish: Publish,
        rng: random.Random | None = None,
        destination_of: DestinationOf = lambda _: None,
    ) -> None:
        self.vehicles: dict[str, Vehicle] = {}
        self._fleet = fleet
        self._profiles = Profiles(fleet)
        self._file = file
        self._publish = publish
        self._rng = rng or random.Random()
        self._destination_of = destination_of
        self._warned: dict[str, float] = {}
        self._steps_on = functools.lru_cache(_MOST_KINDS)(_steps_on)

    def use_fleet(self, fleet: Fleet) -> None:
        """From now on, use the profiles of this fleet for all vehicles."""
        if fleet is self._fleet:
            return
        self._fleet, self._profiles = fleet, Profiles(fleet)
        for name, vehicle in self.vehicles.items():
            vehicle.ours |= name in fleet.robots
            if (build := self._build(name, vehicle.link.settings.profile)) != vehicle.build:
                vehicle.refit(build)

    def hear_all(self, messages: Sequence[tuple[str, bytes, bool]], now: float) -> None:
        """Take in a batch of messages, skipping states that a later one replaces.

        A state holds everything that earlier ones did, except answers to actions. So earlier states
        are read only while an answer is awaited, and a backlog costs little.
        """
        latest = {topic: index for index, (topic, *_) in enumerate(messages)}
        for index, (topic, payload, retained) in enumerate(messages):
            *_, name, kind = topic.split("/")
            vehicle = self.vehicles.get(name) if kind == "state" and index < latest[topic] else None
            if vehicle is None or vehicle.runs.open or vehicle.link.asking:
                self.hear(topic, payload, now, retained)

    def hear(self, topic: str, payload: bytes, now: float, retained: bool = False) -> None:
        """Take in a message on one of the `subscriptions`. A bad one gets a warning."""
        *levels, kind = topic.rsplit("/", 3)
        address = Address(*levels)
        if not payload or (retained and kind in ("state", "visualization")):
            return  # A retained message is being deleted, or is out of date.
        vehicle = self.vehicles.get(address.serial_number)
        if vehicle is not None and vehicle.link.address != address:
            vehicle = None
        if vehicle is None and self._file.settings(*address[1:]).ignore:
            return
        try:
            message = Document.parse(payload)
            if (named := message.remark("serialNumber")) not in ("", address.serial_number):
                raise BadMessageError(f"its serialNumber is {quoted(named)}, unlike its topic's")
            vehicle = vehicle or self._admit(address, kind, message)
            if vehicle is not None:
                self._deliver(vehicle, kind, message, now, retained)
                vehicle.faults.pop(kind, None)
        except BadMessageError as error:
            if vehicle is not None:
                vehicle.faults[kind] = str(error)
            self._warn(topic, f"A message on {printable(topic)} is ignored: {error}.", now)

    def tick(self, now: float) -> list[Report]:
        """Send each vehicle what is due, and return the reports that are due."""
        return [report for vehicle in self.vehicles.values() if (report := vehicle.tick(now))]

    def submit(self, name: str, run: ActionRun, now: float) -> None:
        """Raises `RefusalError` if the action cannot be sent."""
        if name not in self.vehicles:
            advice = suggestion(name, self.vehicles) if self.vehicles else "None has been heard."
            raise RefusalError(Status.INVALID_REQUEST, f"{quoted(name)} is no vehicle. {advice}")
        self.vehicles[name].submit(run, now)

    def _deliver(
        self, vehicle: Vehicle, kind: str, message: Document, now: float, retained: bool
    ) -> None:
        link = vehicle.link
        if kind == "state":
            state = read_state(message)
            version = link.settings.version or _version(message, link.address)
            if version != link.writer.version:
                link.dialect.writer = replace(link.writer, version=version)
            vehicle.hear_state(state, now)
        elif kind == "factsheet":
            vehicle.hear_factsheet(read_factsheet(message), now)
        elif kind == "connection":
            said = message.text("connectionState") and message.remark("connectionState")
            # Some vehicles never publish ONLINE again after a broken connection.
            if not retained or link.state is None:
                vehicle.hear_connection(said)
        elif position := read_position(message):
            vehicle.hear_position(position, now)

    def _admit(self, address: Address, kind: str, message: Document) -> Vehicle | None:
        """Add a new vehicle.

        A name belongs to the first vehicle that is seen with it on our map.
        """
        name = address.serial_number
        if not name.strip() or name != printable(name) or len(name) > limits.NAME_LENGTH:
            raise BadMessageError(f"a name must be 1 to {limits.NAME_LENGTH} printable characters")
        if len(self.vehicles) >= limits.ROBOTS:
            raise BadMessageError(f"there are already {limits.ROBOTS:,} vehicles")
        settings = self._file.settings(address.manufacturer, name)
        if namesake := self.vehicles.get(name):
            position = read_state(message).position if kind == "state" else None
            if position is None or position.map_id != settings.map_id:
                return None
            if namesake.keeper is not None:
                taken = printable("/".join(namesake.link.address))
                namesake.faults["namesake"] = printable("/".join(address))
                raise BadMessageError(f"the name belongs to {taken}. Give each vehicle its own")
        build = self._build(name, settings.profile)
        margin = build.margin
        writer = Writer(
            settings.version or _version(message, address),
            settings,
            settings.allowed_deviation(margin),
        )
        if (settings.deviation or 0.0) > margin:
            _log.warning(f"{name} is allowed a deviation of only its safety margin, {margin:g} m.")
        link = Link(address, writer, self._publish, self._rng)
        vehicle = Vehicle(link, build, functools.partial(self._destination_of, name))
        vehicle.ours = name in self._fleet.robots or name in self._file.vehicles
        self.vehicles[name] = vehicle
        return vehicle

    def _build(self, name: str, profile_name: str) -> Build:
        profile = self._profiles.assume(name, profile_name).profile
        margin = self._fleet.margin_of(profile)
        return Build(profile.radius, margin, self._steps_on(profile.lanes, max(margin, AT_REST)))

    def _warn(self, topic: str, warning: str, now: float) -> None:
        if now >= self._warned.get(topic, -math.inf) + _WARNING_PERIOD:
            if len(self._warned) >= limits.ROBOTS:
                self._warned.clear()
            self._warned[topic] = now
            _log.warning(warning)


def _steps_on(lanes: LaneGraph | None, tolerance: float) -> FreeSteps:
    if lanes is None:
        return FreeSteps()
    if not lanes.cut:
        return LaneSteps(lanes, tolerance)
    _log.warning(
        "Vehicles may stop inside their lanes, so their orders have none of the layout's ids, "
        "curves, directions or actions. For those, give lanes the option `cut: false`."
    )
    return FreeSteps()


def _version(message: Document, address: Address) -> str:
    """The version exactly as the vehicle spells it, since some accept no other spelling.

    Some vehicles state their version only in their topic.
    """
    version = message.text("version")
    if not version and address.prefix.endswith(("/v2", "/v3")):
        return f"{address.prefix[-1]}.0.0"
    if not VERSION.fullmatch(version):
        raise BadMessageError(
            f"its version is {quoted(version)}, not 2.x or 3.x. If it speaks one of those, "
            "set its version in the vehicles file"
        )
    return version
