"""Waypoints as the nodes and edges of an order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from lsrp_planner.execution.robots.protocol import SAME_PLACE, Waypoint, distance
from lsrp_planner.planning.request import Pose


@dataclass(frozen=True)
class Action:
    id: str
    kind: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    blocking: str = "NONE"


@dataclass(frozen=True, kw_only=True)
class Step:
    """A node and the edge that leads to it, in the map's frame.

    Attributes:
        number: That of the waypoint at the node.
        pose: It has a yaw only where the vehicle must turn to one.
        speed: The edge's limit, in metres per second.
    """

    number: int
    pose: Pose
    speed: float | None = None
    actions: tuple[Action, ...] = ()


class FreeSteps:
    """For a vehicle that drives to any point: each waypoint is a node."""

    def start(self, number: int, pose: Pose) -> Step:
        """The first node of an order: where the vehicle says that it is, at any heading."""
        return Step(number=number, pose=Pose(pose.x, pose.y))

    def after(self, number: int, waypoints: Sequence[Waypoint]) -> list[Step]:
        """The steps from `waypoints[0]`, which is a node and has that number.

        A step never depends on the waypoints after it, since a node that was sent cannot change.
        """
        steps = []
        for count, (here, there) in enumerate(pairwise(waypoints), number + 1):
            metres = distance(here, there)
            turns = metres <= SAME_PLACE
            pose = Pose(there.x, there.y, there.yaw if turns else None)
            speed = None if turns or there.seconds <= 0 else metres / there.seconds
            steps.append(Step(number=count, pose=pose, speed=speed))
        return steps
