"""Waypoints as the nodes and edges of an order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import SAME_PLACE, Waypoint, distance
from lsrp_planner.site.lanes.curves import Curve


@dataclass(frozen=True)
class Action:
    id: str
    kind: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    blocking: str = "NONE"


@dataclass(frozen=True, kw_only=True)
class Edge:
    """The way to a node.

    Attributes:
        id: The edge's id in the layout. Without one, the order makes one up.
        speed: The limit, in metres per second.
        orientation: Relative to the edge: 0 is forwards and pi in reverse. None leaves it to the
            vehicle.
        barred: The layout forbids it to a vehicle with this load.
    """

    id: str = ""
    speed: float | None = None
    curve: Curve | None = None
    orientation: float | None = None
    barred: bool = False
    rotation_allowed: bool | None = None
    actions: tuple[Action, ...] = ()


@dataclass(frozen=True, kw_only=True)
class OrderStep:
    """A node and the edge that leads to it, in the map's frame.

    Attributes:
        number: The number of the waypoint at the node.
        id: The node's id in the layout. Without one, the order makes one up.
        pose: It has a yaw only where the vehicle must turn to one.
        heading: The heading on arrival, for a vehicle that needs a yaw on every node.
        leads_to: The number of a later waypoint, if this step is made only to get there.
        miss: For the first node of an order, the metres between it and the vehicle.
    """

    number: int
    pose: Pose
    id: str = ""
    heading: float = 0.0
    leads_to: int = 0
    miss: float = 0.0
    actions: tuple[Action, ...] = ()
    edge: Edge = field(default_factory=Edge)

    @property
    def blocks(self) -> bool:
        """Whether the vehicle stops at the node for an action."""
        return any(action.blocking != "NONE" for action in self.actions)


class Way(NamedTuple):
    """A run of waypoints. The first is a node, and has this `number`.

    Attributes:
        node_id: That node's id in the layout, or empty.
        whole: The waypoints are known to run to the end of its route.
        yaw: The vehicle's heading, if it stands on that node.
        loaded: Whether the vehicle carries a load, if it says.
    """

    number: int
    node_id: str
    waypoints: Sequence[Waypoint]
    whole: bool
    yaw: float | None
    loaded: bool | None


class FreeSteps:
    """For a vehicle that drives to any point: each waypoint is a node."""

    looks_ahead = False
    """Whether the released steps depend on the part of the route that is not released yet."""

    def anchored(self, pose: Pose, last_node: str) -> Pose:  # noqa: ARG002
        """The waypoint that represents a vehicle at `pose` that last reached `last_node`."""
        return pose

    def start(self, number: int, pose: Pose, last_node: str) -> OrderStep:  # noqa: ARG002
        """The first node of an order: where the vehicle says that it is, at any heading."""
        return OrderStep(number=number, pose=Pose(pose.x, pose.y), heading=pose.yaw or 0.0)

    def needless(self, way: Way) -> int:  # noqa: ARG002
        """How many waypoints after the first count as reached once the vehicle is at the first."""
        return 0

    def after(self, way: Way) -> Iterator[OrderStep]:
        for count, (here, there) in enumerate(pairwise(way.waypoints), way.number + 1):
            pose = Pose(there.x, there.y, there.yaw if in_place(here, there) else None)
            edge = Edge(speed=speed_along((here, there)))
            yield OrderStep(number=count, pose=pose, heading=there.yaw, edge=edge)


def in_place(here: Waypoint, there: Waypoint) -> bool:
    return distance(here, there) <= SAME_PLACE


def speed_along(waypoints: Sequence[Waypoint]) -> float | None:
    """The lowest speed limit that the durations of these moves imply."""
    moves = [(a, b) for a, b in pairwise(waypoints) if b.seconds > 0 and not in_place(a, b)]
    return min((distance(a, b) / b.seconds for a, b in moves), default=None)
