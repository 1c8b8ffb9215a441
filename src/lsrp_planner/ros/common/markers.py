"""The topics for RViz and for the places. A message is built only once it has a subscriber."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.time import Time
from visualization_msgs.msg import MarkerArray

from lsrp_msgs.msg import Places
from lsrp_planner.planning import FleetPlan, Planner
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.map_messages import map_to_message
from lsrp_planner.ros.common.marker_shapes import (
    lane_markers,
    plan_markers,
    roadmap_markers,
    robot_markers,
)
from lsrp_planner.ros.common.runner import Worker, wall_timer
from lsrp_planner.ros.lanes.places import places_message

_KINDS = {"markers/map": OccupancyGrid, "~/places": Places}
PLANNER_TOPICS = (
    *(f"markers/{name}" for name in ("map", "roadmap", "lanes", "plan", "robots")),
    "~/places",
)
COORDINATOR_TOPICS = ("markers/fleet_lanes", "~/places")


class Markers:
    def __init__(self, node: Node, worker: Worker, topics: Sequence[str] = PLANNER_TOPICS) -> None:
        self._node, self._worker = node, worker
        self._publishers = {
            topic: node.create_publisher(_KINDS.get(topic, MarkerArray), topic, qos.LATCHED)
            for topic in topics
        }
        self._listeners = dict.fromkeys(topics, 0)
        self._builders: dict[str, Callable[[], Any]] = {}
        self._stale: set[str] = set()
        self._building: set[str] = set()
        self._timer = wall_timer(node, 0.1, self._tick)

    def show_site(self, planner: Planner) -> None:
        self._show("markers/map", lambda: map_to_message(planner.occupancy))
        self._show("markers/roadmap", lambda: roadmap_markers(planner))
        for topic in ("markers/lanes", "markers/fleet_lanes"):
            self._show(topic, lambda: lane_markers(planner))
        self._show("~/places", lambda: places_message(planner))

    def show_plan(self, plan: FleetPlan, frame: str, start: Time) -> None:
        def robots() -> MarkerArray:
            return robot_markers(plan, frame, (clock.now().nanoseconds - start.nanoseconds) / 1e9)

        clock = self._node.get_clock()
        self._show("markers/plan", lambda: plan_markers(plan, frame))
        self._show("markers/robots", robots)

    def close(self) -> None:
        self._node.destroy_timer(self._timer)
        while self._publishers:
            self._node.destroy_publisher(self._publishers.popitem()[1])

    def _show(self, topic: str, build: Callable[[], Any]) -> None:
        if topic in self._publishers:
            self._builders[topic] = build
            self._stale.add(topic)

    def _tick(self) -> None:
        for topic, build in self._builders.items():
            listeners = self._publishers[topic].get_subscription_count()
            # A new subscriber may be volatile, as RViz is by default, and so miss the latched
            # message.
            if topic == "markers/robots" or listeners > self._listeners[topic]:
                self._stale.add(topic)
            self._listeners[topic] = listeners
            if listeners and topic in self._stale and topic not in self._building:
                self._stale.remove(topic)
                self._building.add(topic)
                self._worker.submit(build, functools.partial(self._publish, topic))

    def _publish(self, topic: str, built: Future[Any]) -> None:
        self._building.remove(topic)
        if topic in self._publishers:
            self._publishers[topic].publish(built.result())
