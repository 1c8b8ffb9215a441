"""What a vehicle says, read from any of the versions 2.0, 2.1 and 3.0 into one form."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lsrp_planner import limits
from lsrp_planner.planning.request import Pose
from lsrp_planner.vda5050.messages.document import Document

_STANDING_SPEED = 0.05
_ENDED = ("FINISHED", "FAILED")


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


class Error(NamedTuple):
    kind: str
    level: str
    description: str
    references: Mapping[str, str]

    def __str__(self) -> str:
        return f"{self.kind}: {self.description}" if self.description else self.kind


@dataclass(frozen=True, kw_only=True)
class State:
    """A state message.

    Attributes:
        last_node: The `nodeId` and `sequenceId` of the node that it calls reached.
        ahead: The `sequenceId` of each node and edge that is left, and whether it is released.
        position: None while it is not localised.
        actions: Instant ones and those of the order, by `actionId`.
        battery: Percent, or NaN.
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

    @property
    def automatic(self) -> bool:
        return self.mode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def hindrance(self) -> str:
        """Why it should be sent no order now, or nothing."""
        if self.emergency_stop != "NONE":
            return f"its emergency stop is on ({self.emergency_stop})"
        if grave := [error for error in self.errors if error.level in ("FATAL", "CRITICAL")]:
            return f"it has a {grave[0].level} error ({grave[0]})"
        if not self.automatic:
            return f"it is in mode {self.mode}"
        if self.field_violation:
            return "its protective field is violated"
        return "it is paused" if self.paused else ""

    def error_about(self, key: str, value: str) -> Error | None:
        return next((error for error in self.errors if error.references.get(key) == value), None)


@dataclass(frozen=True, kw_only=True)
class Factsheet:
    """The limits that a vehicle has declared.

    Attributes:
        order_nodes: The most nodes in one order message.
        listed_nodes: The most nodes that it can have ahead of it.
        least_speed: Metres per second.
        reach: Metres from its centre to a corner; 0 if unknown.
    """

    order_nodes: float = math.inf
    listed_nodes: float = math.inf
    message_bytes: float = math.inf
    id_length: float = math.inf
    order_interval: float = 0.0
    state_interval: float = 0.0
    least_speed: float = 0.0
    reach: float = 0.0


def read_state(message: Document) -> State:
    """Strict with what safety rests on, and lenient with what is only shown."""
    left = message.parts("nodeStates", required=True) + message.parts("edgeStates")
    actions = message.parts("actionStates") + message.parts("instantActionStates")
    safety, battery = message.part("safetyState"), message.part("batteryState", "powerSupply")
    velocity = message.part("velocity")
    sliding = any(abs(velocity.figure(axis)) > _STANDING_SPEED for axis in ("vx", "vy"))
    return State(
        header_id=message.count("headerId", default=0),
        timestamp=message.remark("timestamp"),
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
    )


def read_position(message: Document) -> Position | None:
    """Of a state or a visualization."""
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

    return Factsheet(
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


def _error(error: Document) -> Error:
    references = {
        reference.remark("referenceKey"): reference.remark("referenceValue")
        for reference in error.parts("errorReferences")
    }
    kind, level, description = map(error.remark, ("errorType", "errorLevel", "errorDescription"))
    return Error(kind, level, description, references)
