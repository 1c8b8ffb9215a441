"""The latched topics that robots drive by: `fleet_plan`, and each robot's trajectory and path."""

from collections.abc import Collection
from typing import Any, NamedTuple

from nav_msgs.msg import Path
from rclpy.node import Node

from lsrp_msgs.msg import FleetPlan, Trajectory
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import path_to_message
from lsrp_planner.ros.common.runner import call_soon
from lsrp_planner.ros.common.topic_names import robot_namespace


class _Robot(NamedTuple):
    trajectory: Any
    path: Any


class PlanTopics:
    """Publishes plans. A robot that the newest one leaves out gets an empty trajectory and path."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._fleet_plan = node.create_publisher(FleetPlan, "fleet_plan", qos.LATCHED)
        self._robots: dict[str, _Robot] = {}
        self._in_last_plan: set[str] = set()
        self._unsent: dict[str, Trajectory] = {}
        self._sending = False

    def list_robots(self, names: Collection[str]) -> None:
        """Keep topics for exactly these robots."""
        for name in [name for name in self._robots if name not in names]:
            self._unsent.pop(name, None)
            for publisher in self._robots.pop(name):
                self._node.destroy_publisher(publisher)
        for name in names:
            if name not in self._robots:
                self._robots[name] = _Robot(
                    self._publisher(Trajectory, name, "trajectory"),
                    self._publisher(Path, name, "path"),
                )

    def publish(self, plan: FleetPlan) -> None:
        self._fleet_plan.publish(plan)
        planned = {trajectory.name: trajectory for trajectory in plan.trajectories}
        for name in self._robots:
            if name in planned:
                self._unsent[name] = planned[name]
            elif name in self._in_last_plan or name in self._unsent:
                self._unsent[name] = Trajectory(
                    header=plan.header, plan_id=plan.plan_id, name=name, number=-1
                )
        self._in_last_plan = set(planned)
        if not self._sending:
            self._sending = True
            call_soon(self._send_next)

    def close(self) -> None:
        self.list_robots(())
        self._node.destroy_publisher(self._fleet_plan)

    def _send_next(self) -> None:
        """Publish for one robot at each turn of the executor, since paths are slow to build."""
        self._sending = bool(self._unsent)
        if not self._sending:
            return
        call_soon(self._send_next)
        trajectory = self._unsent.pop(next(iter(self._unsent)))
        robot = self._robots[trajectory.name]
        robot.trajectory.publish(trajectory)
        robot.path.publish(
            path_to_message(trajectory.header, trajectory.x, trajectory.y, trajectory.yaw)
        )

    def _publisher(self, kind: Any, robot: str, topic: str) -> Any:
        name = f"{robot_namespace(robot)}/{topic}"
        return self._node.create_publisher(
            kind, name, qos.LATCHED, event_callbacks=qos.NO_PUBLISHER_EVENTS
        )
