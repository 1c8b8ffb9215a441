"""Plans to and from `FleetPlan` messages. Arrays are copied as bytes, never value by value."""

import array
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from std_msgs.msg import Header

from lsrp_msgs.msg import FleetPlan as FleetPlanMessage
from lsrp_msgs.msg import Trajectory as TrajectoryMessage
from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.status import Status

_FIGURES = ("sum_of_costs", "makespan", "lower_bound", "first_plan_time", "planning_time")


def plan_to_message(
    plan: FleetPlan, header: Header, plan_id: str, request_id: str = ""
) -> FleetPlanMessage:
    return FleetPlanMessage(
        header=header,
        plan_id=plan_id,
        request_id=request_id,
        status=int(plan.status),
        message=plan.message,
        robots_at_fault=list(plan.robots_at_fault),
        trajectories=[
            trajectory_to_message(trajectory, header, plan_id, number)
            for number, trajectory in enumerate(plan.trajectories)
        ],
        **{name: float(getattr(plan, name)) for name in _FIGURES},
    )


def trajectory_to_message(
    trajectory: Trajectory, header: Header, plan_id: str, number: int
) -> TrajectoryMessage:
    after = trajectory.after.reshape(-1, 3)
    return TrajectoryMessage(
        header=header,
        plan_id=plan_id,
        name=trajectory.name,
        number=number,
        radius=float(trajectory.radius),
        t=packed("d", trajectory.t),
        x=packed("d", trajectory.x),
        y=packed("d", trajectory.y),
        yaw=packed("d", trajectory.yaw),
        after_waypoint=packed("i", after[:, 0]),
        after_robot=packed("i", after[:, 1]),
        after_robot_waypoint=packed("i", after[:, 2]),
    )


def plan_from_message(message: FleetPlanMessage) -> FleetPlan:
    return FleetPlan(
        status=Status(message.status),
        message=message.message,
        robots_at_fault=tuple(message.robots_at_fault),
        trajectories=tuple(map(trajectory_from_message, message.trajectories)),
        **{name: getattr(message, name) for name in _FIGURES},
    )


def trajectory_from_message(message: TrajectoryMessage) -> Trajectory:
    t, x, y, yaw = map(np.asarray, (message.t, message.x, message.y, message.yaw))
    columns = (message.after_waypoint, message.after_robot, message.after_robot_waypoint)
    return Trajectory(message.name, t, x, y, yaw, np.column_stack(columns), message.radius)


def packed(typecode: str, values: ArrayLike) -> "array.array[Any]":
    """Convert to the array type that a message field accepts without checking each value."""
    return array.array(typecode, np.asarray(values, typecode).tobytes())
