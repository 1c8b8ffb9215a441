"""Orders and instant actions, written in a vehicle's own version and frame."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from lsrp_planner.drivers.vda5050.messages.order_steps import Action, OrderStep
from lsrp_planner.drivers.vda5050.settings import VehicleSettings
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.lanes.curves import Curve

Json = dict[str, Any]

_DIGITS = 4
_LEAST_SPEED = 0.001


class Node(NamedTuple):
    """A step with its position in an order. Its edge's `sequenceId` is one less than its own."""

    sequence: int
    id: str
    edge_id: str
    step: OrderStep


@dataclass(frozen=True)
class Writer:
    """Writes messages with few optional fields, since a 3.0 vehicle stops at an unsupported one."""

    version: str
    settings: VehicleSettings
    deviation: float
    least_speed: float = 0.0

    @property
    def third(self) -> bool:
        return self.version.startswith("3.")

    def order(self, order_id: str, update_id: int, nodes: Sequence[Node], base: int) -> Json:
        """An order message in which the first `base` nodes are released.

        Only released nodes get their actions, because some vehicles list the actions of a replaced
        horizon for ever.
        """
        edges = enumerate(pairwise(nodes), 1)
        return {
            "orderId": order_id,
            "orderUpdateId": update_id,
            "nodes": [self._node(node, index < base) for index, node in enumerate(nodes)],
            "edges": [self._edge(start, end, index < base) for index, (start, end) in edges],
        }

    def instant(self, action: Action) -> Json:
        written, key = self._action(action), self.settings.instant_key
        if self.settings.action_name:
            written["actionName"] = action.kind
        return {name: [written] for name in ("actions", "instantActions") if key in (name, "both")}

    def _node(self, node: Node, released: bool) -> Json:
        settings, pose = self.settings, node.step.pose
        if settings.theta and pose.yaw is None:
            pose = pose._replace(yaw=node.step.heading)
        x, y, yaw = settings.origin.to_vehicle(pose)
        position: Json = {"x": round(x, _DIGITS), "y": round(y, _DIGITS), "mapId": settings.map_id}
        if yaw is not None:
            position["theta"] = _angle(yaw)
        deviation = round(self.deviation + node.step.miss, _DIGITS)
        if "allowedDeviationXY" not in settings.omit:
            ellipse = {"a": deviation, "b": deviation, "theta": 0}
            position["allowedDeviationXY"] = ellipse if self.third else deviation
        if settings.old_deviation_key and not self.third:
            position["allowedDeviationXy"] = deviation
        return {
            "nodeId": node.id,
            "sequenceId": node.sequence,
            "released": released,
            "nodePosition": position,
            "actions": list(map(self._action, node.step.actions)) if released else [],
        }

    def _edge(self, start: Node, end: Node, released: bool) -> Json:
        edge: Json = {"edgeId": end.edge_id, "sequenceId": end.sequence - 1, "released": released}
        if not self.third:
            edge |= {"startNodeId": start.id, "endNodeId": end.id}
        way = end.step.edge
        if way.speed is not None and math.isfinite(way.speed) and self.settings.max_speed:
            speed = max(round(way.speed, _DIGITS), self.least_speed, _LEAST_SPEED)
            edge["maximumSpeed" if self.third else "maxSpeed"] = speed
        if way.curve is not None:
            edge["trajectory"] = self._trajectory(way.curve)
        turning: Json = {}
        if way.orientation:
            # It is relative to the edge, which is the standard's default.
            edge["orientation"] = _angle(way.orientation)
        elif way.orientation is not None:
            turning["orientation"] = 0.0
        if way.rotation_allowed is not None and not self.third:
            turning["rotationAllowed"] = way.rotation_allowed
        elif way.rotation_allowed is False and self.settings.omnidirectional:
            turning["reachOrientationBeforeEntering"] = True
        edge |= {key: value for key, value in turning.items() if key not in self.settings.omit}
        return edge | {"actions": list(map(self._action, way.actions)) if released else []}

    def _trajectory(self, curve: Curve) -> Json:
        first, last, points = curve.knots[0], curve.knots[-1], []
        for *place, weight in curve.points:
            x, y, _ = self.settings.origin.to_vehicle(Pose(*place))
            points.append({"x": round(x, _DIGITS), "y": round(y, _DIGITS), "weight": weight})
        knots = [(knot - first) / (last - first) for knot in curve.knots]
        return {"degree": curve.degree, "knotVector": knots, "controlPoints": points}

    def _action(self, action: Action) -> Json:
        written: Json = {"actionId": action.id, "actionType": action.kind}
        written["blockingType"] = action.blocking
        if action.parameters:
            pairs = action.parameters.items()
            written["actionParameters"] = [{"key": key, "value": value} for key, value in pairs]
        return written


def _angle(radians: float) -> float:
    """An angle that is rounded towards 0, since vehicles refuse even the float32 nearest to pi."""
    return math.trunc(math.remainder(radians, math.tau) * 1e6) / 1e6
