"""Reads a vehicle's messages of the versions 2.0, 2.1 and 3.0 into one form."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lsrp_planner import limits
from lsrp_planner.drivers.vda5050.messages.document import Document, printable
from lsrp_planner.planning.request import Pose

_STANDING_SPEED = 0.05
_ENDED = ("FINISHED", "FAILED")
_REJECTIONS = frozenset(
    """validationerror ordererror orderupdateerror norouteerror validationfailure
    unsupportedparameter invalidorderaction outdatedorderupdate sameorderupdateid otherorderactive
    startnodeoutofrange noroutetotarget unknownmapid orderupdatefollowingcancel""".split()  # noqa: SIM905
)
_WHILE_STARTING = {"operatingMode": "STARTUP", "nodeStates": [], "driving": False}
"""In mode STARTUP a state may be incomplete or wrong, so only its mode and header are read."""


class Position(NamedTuple):
    """A pose in the vehicle's own frame."""

    map_id: str
    pose: Pose


class ActionState(NamedTuple):
    kind: str
    status: str
    result: str

    @property
    def ended(self) -> bool:
        return self.status in _ENDED

    @property
    def under_way(self) -> bool:
        return self.status not in (*_ENDED, "WAITING")


class Error(NamedTuple):
    """An error in a state. Vehicles spell a type or key in many ways, such as `order_id`."""

    kind: str
    level: str
    description: str
    references: tuple[tuple[str, str], ...]

    def __str__(self) -> str:
        return f"{self.kind}: {self.description}" if self.description else self.kind

    def about(self, key: str) -> str | None:
        """The value of the reference with that key, however the vehicle spells the key."""
        found = (value for name, value in self.references if _plain(name) == _plain(key))
        return next(found, None)

    @property
    def identity(self) -> tuple[object, ...]:
        """What stays the same while an error lasts. Its description may hold a changing figure."""
        return self.kind, self.level, self.references

    @property
    def details(self) -> str:
        return printable(", ".join([str(self), *(f"{k} {v}" for k, v in self.references)]))

    @property
    def says_no_order(self) -> bool:
        return _plain(self.kind) == "noordertocancel"

    @property
    def is_about_a_field(self) -> bool:
        return _plain(self.kind) == "unsupportedparameter"

    @property
    def is_about_instant_actions(self) -> bool:
        """Whether the error says that the vehicle could not read an `instantActions` message."""
        return _plain(self.kind).startswith("validation") and self.about("topic") != "order"

    @property
    def is_a_rejection(self) -> bool:
        """Whether the error has one of the standard's types for rejecting an order."""
        return _plain(self.kind) in _REJECTIONS and self.about("topic") in (None, "order")


@dataclass(frozen=True, kw_only=True)
class VehicleState:
    """A state message.

    Attributes:
        last_node: The `nodeId` and `sequenceId` of the last node that it reports as reached.
        ahead: The `sequenceId` of each node and edge that is left, and whether it is released.
        position: None while it is not localised.
        actions: Instant ones and those of the order, by `actionId`.
        battery: Percent, or NaN.
        loaded: None if the vehicle cannot tell.
    """

    header_id: int
    timestamp: str
    order_id: str
    update_id: int
    last_node: tuple[str, int]
    ahead: Mapping[int, bool]
    position: Position | None
    moving: bool
    paused: bool
    mode: str
    emergency_stop: str
    field_violation: bool
    actions: Mapping[str, ActionState]
    errors: tuple[Error, ...]
    battery: float
    charging: bool
    loaded: bool | None

    @property
    def automatic(self) -> bool:
        return self.mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def starting(self) -> bool:
        return self.mode == "STARTUP"

    def error_of(self, level: str) -> Error | None:
        return next((error for error in reversed(self.errors) if error.level == level), None)

    def error_about(self, key: str, value: str) -> Error | None:
        return next((error for error in self.errors if error.about(key) == value), None)


@dataclass(frozen=True, kw_only=True)
class Factsheet:
    """The limits that a vehicle has declared.

    Attributes:
        order_nodes: The most nodes in one order message.
        listed_nodes: The most nodes that it can have ahead of it.
        least_speed: Metres per second.
        reach: Metres from its centre to a corner; 0 if unknown.
        order_fields: The optional fields of an order that it lists, as SUPPORTED or REQUIRED.
        blocking_types: By action type, the blocking types that the vehicle allows.
    """

    order_nodes: float = math.inf
    listed_nodes: float = math.inf
    message_bytes: float = math.inf
    id_length: float = math.inf
    order_interval: float = 0.0
    state_interval: float = 0.0
    least_speed: float = 0.0
    reach: float = 0.0
    omnidirectional: bool = False
    order_fields: Mapping[str, str] = field(default_factory=dict)
    blocking_types: Mapping[str, list[str]] = field(default_factory=dict)


def read_state(message: Document) -> VehicleState:
    """Read a state. It is strict with what safety rests on, and lenient with what is only shown."""
    header_id, timestamp = message.count("headerId", default=0), message.remark("timestamp")
    if message.remark("operatingMode") == "STARTUP":
        message = Document(_WHILE_STARTING)
    left = message.parts("nodeStates", required=True) + message.parts("edgeStates")
    actions = message.parts("actionStates") + message.parts("instantActionStates")
    safety, battery = message.part("safetyState"), message.part("batteryState", "powerSupply")
    velocity = message.part("velocity")
    sliding = any(abs(velocity.figure(axis)) > _STANDING_SPEED for axis in ("vx", "vy"))
    return VehicleState(
        header_id=header_id,
        timestamp=timestamp,
        order_id=message.text("orderId", default=""),
        update_id=message.count("orderUpdateId", default=0),
        last_node=(message.remark("lastNodeId"), message.count("lastNodeSequenceId", default=0)),
        ahead={item.count("sequenceId"): item.flag("released") for item in left},
        position=read_position(message),
        moving=message.flag("driving") or sliding,
        paused=message.flag("paused", default=False),
        mode=message.text("operatingMode") and message.remark("operatingMode"),
        emergency_stop=safety.remark("eStop", "activeEmergencyStop") or "NONE",
        field_violation=safety.flag("fieldViolation", default=False),
        actions={action.remark("actionId"): _action_state(action) for action in actions},
        errors=tuple(map(_error, message.parts("errors"))),
        battery=battery.figure("batteryCharge", "stateOfCharge"),
        charging=battery.remark("charging") == "True",
        loaded=None if (loads := message.listing("loads")) is None else bool(loads),
    )


def read_position(message: Document) -> Position | None:
    """The position in a state or visualization message, or None if it is not localised."""
    names = "agvPosition", "mobileRobotPosition"
    position = message.part(*names)
    if not message.has(*names) or not position.flag("positionInitialized", "localized"):
        return None
    x, y = (position.number(axis, most=limits.COORDINATE) for axis in "xy")
    return Position(position.text("mapId"), Pose(x, y, position.number("theta")))


def read_factsheet(message: Document) -> Factsheet:
    protocol, body = message.part("protocolLimits"), message.part("physicalParameters")
    strings = protocol.part("maxStringLens", "maximumStringLengths")
    arrays, timing = protocol.part("maxArrayLens", "maximumArrayLengths"), protocol.part("timing")

    def given(part: Document, *names: str) -> float:
        return max(part.number(*names, default=0.0), 0.0)

    def most(part: Document, *names: str) -> float:
        return given(part, *names) or math.inf

    features, kind = message.remarks("protocolFeatures"), message.remarks("typeSpecification")
    kinematics = kind.remark("agvKinematic", "mobileRobotKinematics", "mobileRobotKinematic")
    return Factsheet(
        omnidirectional=kinematics.startswith("OMNI"),
        order_fields={
            one.remark("parameter").rpartition(".")[2]: one.remark("support")
            for one in features.entries("optionalParameters")
            if not one.remark("parameter").startswith(("state", "visualization", "instantActions"))
        },
        blocking_types={
            one.remark("actionType"): one.listing("blockingTypes") or []
            for one in features.entries("agvActions", "mobileRobotActions")
        },
        order_nodes=min(most(arrays, "order.nodes"), most(arrays, "order.edges") + 1),
        listed_nodes=min(most(arrays, "state.nodeStates"), most(arrays, "state.edgeStates") + 1),
        message_bytes=most(strings, "msgLen", "maximumMessageLength"),
        id_length=most(strings, "idLen", "maximumIdLength"),
        order_interval=given(timing, "minOrderInterval", "minimumOrderInterval"),
        state_interval=given(timing, "minStateInterval", "minimumStateInterval"),
        least_speed=given(body, "speedMin", "minimumSpeed"),
        reach=math.hypot(given(body, "length"), given(body, "width")) / 2,
    )


def _action_state(action: Document) -> ActionState:
    result = action.remark("resultDescription", "actionResult")
    return ActionState(action.remark("actionType"), action.remark("actionStatus"), result)


def _plain(name: str) -> str:
    """The last part of a dotted name, in lower case and with no separators."""
    return re.sub(r"[\W_]", "", name.rpartition(".")[2].lower())


def _error(error: Document) -> Error:
    references = tuple(
        (reference.remark("referenceKey"), reference.remark("referenceValue"))
        for reference in error.parts("errorReferences")
    )
    kind, level, description = map(error.remark, ("errorType", "errorLevel", "errorDescription"))
    return Error(kind, level, description, references)
