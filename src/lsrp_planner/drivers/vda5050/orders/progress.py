"""Compares a vehicle's pose with its permit and its order, to within a tolerance in metres."""

from itertools import pairwise

from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.messages.order_steps import OrderStep
from lsrp_planner.drivers.vda5050.orders.order import Order
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import distance
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.protocol.segments import to_path


def confirmed_by_pose(
    permit: Permit, order: Order, pose: Pose, claimed: int, tolerance: float
) -> int:
    """How many waypoints the pose shows to be passed, if the vehicle claims `claimed`."""
    for passed in range(claimed, 0, -1):
        left = [waypoint[:2] for waypoint in permit.waypoints[passed : claimed + 2]]
        if to_path(pose[:2], left) <= tolerance:
            return passed
    if order.taken and len(order.base) > 1 and claimed <= 0:  # It is on an edge of many moves.
        edge = [w[:2] for w in permit.waypoints[: order.base[1].step.number - permit.reached + 1]]
        near = (to_path(pose[:2], move) <= tolerance for move in pairwise(edge))
        return next((count for count, is_near in enumerate(near) if is_near), 0)
    return 0


def ends_permit(permit: Permit, step: OrderStep, pose: Pose, tolerance: float) -> bool:
    """Whether the vehicle is on that node, and nothing but turns is released after it."""
    ahead = step.number - permit.reached
    gaps = (distance(step.pose, waypoint) for waypoint in permit.waypoints[ahead:])
    return ahead > 0 and max(distance(step.pose, pose), *gaps, 0.0) <= tolerance


def has_left_its_base(
    permit: Permit, order: Order, state: VehicleState, pose: Pose, tolerance: float
) -> bool:
    """Whether the vehicle drives towards a node of its horizon, which is not released."""
    if order.calls_horizon_reached(state):
        return True
    if not (order.horizon and order.driven):
        return False
    end, first = order.base[-1].step, order.horizon[0]
    base = [w[:2] for w in permit.waypoints[: end.number - permit.reached + 1]]
    nearer = distance(end.pose, first.pose) - distance(pose, first.pose)
    return state.moving and min(to_path(pose[:2], base), nearer) > tolerance
