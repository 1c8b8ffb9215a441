"""The topics that each robot has of its own."""

import math
import time
from collections.abc import Callable, Collection, Container, Iterable
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node

from lsrp_msgs import msg
from lsrp_planner.protocol.messages import Release
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.coordinator import wire

RouteOf = Callable[[str], Release]

_ROUTE_PERIOD = 1.0
_OPENING_SECONDS = 0.1
"""Time for making publishers in one turn. A whole fleet's would hold up reports for seconds."""


class _Topics:
    """One robot's publishers.

    Only `release` is made at once, since every node must discover each.
    """

    def __init__(self, node: Node, name: str) -> None:
        self._node, self._name, self._prefix = node, name, robot_namespace(name)
        self._release = self._open(msg.Release, "release", qos.LATEST)
        self._path: Any = None
        self._route: Any = None
        self._route_topic = node.resolve_topic_name(f"{self._prefix}/route")
        self._unsent_path: Release | None = None
        self._path_is_read = False
        self._last_route, self._route_due = Release(name, 0), -math.inf

    def open_the_rest(self, known_topics: Container[str]) -> None:
        if self._path is None:
            self._path = self._open(Path, "released_path", qos.LATCHED)
        if self._route is None and self._route_topic in known_topics:
            self._route = self._open(msg.Release, "route", qos.LATEST)

    def close(self) -> None:
        for publisher in filter(None, (self._release, self._path, self._route)):
            self._node.destroy_publisher(publisher)

    def send(self, release: Release, route_of: RouteOf, head: bytes) -> None:
        if release.waypoints:
            self._unsent_path = release
            if not _is_on(self._last_route, release):
                self._route_due = -math.inf
            self.serve_subscribers(route_of, head)
        self._release.publish(wire.release(release, head))

    def serve_subscribers(self, route_of: RouteOf, head: bytes) -> None:
        if self._path and self._unsent_path is not None:
            # Once a path is latched, each later one must be published, or a new subscriber would
            # get a stale path.
            self._path_is_read = self._path_is_read or self._path.get_subscription_count() > 0
            if self._path_is_read:
                self._path.publish(wire.path(self._unsent_path.waypoints, head))
                self._unsent_path = None
        now = time.monotonic()
        if self._route and now >= self._route_due and self._route.get_subscription_count():
            self._last_route, self._route_due = route_of(self._name), now + _ROUTE_PERIOD
            if self._last_route.waypoints:
                self._route.publish(wire.release(self._last_route, head))

    def _open(self, kind: type, topic: str, profile: object) -> Any:
        return self._node.create_publisher(
            kind, f"{self._prefix}/{topic}", profile, event_callbacks=qos.NO_PUBLISHER_EVENTS
        )


class RobotTopics:
    """Publishes releases, and also paths and routes if they have subscribers."""

    def __init__(self, node: Node, route_of: RouteOf) -> None:
        self._node, self._route_of = node, route_of
        self._topics: dict[str, _Topics] = {}
        self._unsent: dict[str, Release] = {}

    def send(self, releases: Iterable[Release], head: bytes) -> None:
        """Publish releases. One that has no publisher yet waits, unless a newer one replaces it."""
        self._unsent.update((release.name, release) for release in releases)
        opening_ends = time.monotonic() + _OPENING_SECONDS
        for name in list(self._unsent):
            if name not in self._topics and time.monotonic() < opening_ends:
                self._topics[name] = _Topics(self._node, name)
            if name in self._topics:
                self._topics[name].send(self._unsent.pop(name), self._route_of, head)

    def serve_subscribers(self, known_topics: Container[str], head: bytes) -> None:
        """Call it now and then, to serve those who have subscribed since a robot's last release."""
        all_can_be_sent = all(name in self._topics for name in self._unsent)
        opening_ends = time.monotonic() + _OPENING_SECONDS
        for topics in self._topics.values():
            if all_can_be_sent and time.monotonic() < opening_ends:
                topics.open_the_rest(known_topics)
        for topics in self._topics.values():
            topics.serve_subscribers(self._route_of, head)

    def keep_only(self, names: Collection[str]) -> None:
        self._unsent = {name: release for name, release in self._unsent.items() if name in names}
        for name in [name for name in self._topics if name not in names]:
            self._topics.pop(name).close()


def _is_on(route: Release, release: Release) -> bool:
    """Whether the release ends at a waypoint of the route, under the same number."""
    end = release.first + len(release.waypoints) - 1 - route.first
    if route.epoch != release.epoch or not 0 <= end < len(route.waypoints):
        return False
    return route.waypoints[end][:2] == release.waypoints[-1][:2]
