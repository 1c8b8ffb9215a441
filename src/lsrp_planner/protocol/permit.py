"""The robot's side of the exchange: the waypoints that it may drive."""

import math

from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.messages import (
    AT_REST,
    SAME_PLACE,
    Recall,
    Release,
    Report,
    Waypoint,
    distance,
)


class Permit:
    """The waypoints that one robot may drive. Releases may come late, twice or not at all.

    Attributes:
        waypoints: The last one reached, whose number is `reached`, then those ahead.
        recalled: The robot should brake along its waypoints, and `give_up` once it stands.
    """

    def __init__(self, name: str, pose: Pose, profile: str = "") -> None:
        self.name = name
        self.profile = profile
        self.epoch = 0
        self.reached = 0
        self.recalled = False
        self.waypoints = [Waypoint(pose.x, pose.y, pose.yaw or 0.0)]

    def accept(self, release: Release, pose: Pose) -> None:
        if release.waypoints:
            self._extend(release)
        elif release.epoch > self.epoch:
            self._answer_hail(release.epoch, pose)

    def advance(self) -> None:
        """Note that the next waypoint has been reached."""
        del self.waypoints[0]
        self.reached += 1

    def recall(self, recall: Recall) -> None:
        self.recalled |= recall.epoch == self.epoch and len(self.waypoints) > 1

    def give_up(self, pose: Pose) -> None:
        """Drop all released moves. Call it only for a robot that stands, and will drive none.

        The higher epoch voids every release that is still on its way, and makes the coordinator
        hail the robot again.
        """
        if self.epoch > 0:
            self.epoch += 1
        self.waypoints, self.recalled = [Waypoint(pose.x, pose.y, pose.yaw or 0.0)], False

    def report(self, pose: Pose) -> Report:
        waypoints = tuple(self.waypoints)
        return Report(self.name, self.epoch, self.reached, pose, waypoints, self.profile)

    def _extend(self, release: Release) -> None:
        joint = self.reached + len(self.waypoints) - 1 - release.first
        if release.epoch != self.epoch or not 0 <= joint < len(release.waypoints):
            return
        sound = all(math.isfinite(value) for point in release.waypoints for value in point)
        if sound and distance(release.waypoints[joint], self.waypoints[-1]) <= SAME_PLACE:
            self.waypoints += release.waypoints[joint + 1 :]

    def _answer_hail(self, epoch: int, pose: Pose) -> None:
        moved = self.epoch == 0 or distance(pose, self.waypoints[0]) > AT_REST
        if moved and len(self.waypoints) == 1:
            self.waypoints = [Waypoint(pose.x, pose.y, pose.yaw or 0.0)]
        self.epoch = epoch
