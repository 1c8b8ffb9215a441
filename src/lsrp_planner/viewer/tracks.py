"""A plan in view coordinates, with what each robot is doing between its waypoints."""

import logging
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.viewer.backdrop import Backdrop

_GRID_RADIUS = 0.35
"""In cells. It is the largest radius at which two robots in a row clear each other at a corner."""

_ASSUMED_RADIUS = 0.2
_log = logging.getLogger("lsrp_planner")


class TrackActivity(IntEnum):
    DRIVING = 0
    WAITING = 1
    TURNING = 2
    ARRIVED = 3


COLOURS = {
    TrackActivity.DRIVING: "#2563eb",
    TrackActivity.WAITING: "#f59e0b",
    TrackActivity.TURNING: "#a855f7",
    TrackActivity.ARRIVED: "#7fbfa0",
}


@dataclass(frozen=True, eq=False)
class Track:
    """`activity[k]` lasts from waypoint `k` to the next. `heading` turns from `u` towards `v`."""

    name: str
    radius: float
    t: Reals
    points: Reals
    heading: Reals
    activity: NDArray[np.uint8]

    def segment(self, time: float) -> int:
        return max(int(np.searchsorted(self.t, time, side="right")) - 1, 0)

    def position(self, time: float) -> Reals:
        return np.array([np.interp(time, self.t, axis) for axis in self.points.T])


def tracks(plan: FleetPlan, scene: Backdrop) -> list[Track]:
    robots = plan.trajectories
    if not scene.is_grid and not all(robot.radius for robot in robots):
        _log.warning(f"Robots for which the plan gives no radius are drawn at {_ASSUMED_RADIUS} m.")
    times = np.concatenate([robot.t for robot in robots])
    firsts = np.cumsum([0] + [len(robot.t) for robot in robots])
    found = [
        Track(
            name=robot.name,
            radius=robot.radius or (_GRID_RADIUS if scene.is_grid else _ASSUMED_RADIUS),
            t=robot.t,
            points=scene.to_view(robot.x, robot.y),
            heading=robot.yaw * scene.y_sign,
            activity=_activity(robot, times[firsts[robot.after[:, 1]] + robot.after[:, 2]]),
        )
        for robot in robots
    ]
    if any((track.points < 0).any() or (track.points > scene.size).any() for track in found):
        _log.warning("The plan leaves this map. Is it the map that the plan was made on?")
    return found


def _activity(robot: Trajectory, releases: Reals) -> NDArray[np.uint8]:
    """What the robot does after each waypoint.

    It waits while it may not leave, even if it turns.
    """
    moves = (np.diff(robot.x) != 0) | (np.diff(robot.y) != 0)
    place = np.append(0, np.cumsum(moves))
    released = np.zeros(len(place))
    np.maximum.at(released, place[robot.after[:, 0]], releases)
    turns = (np.cos(np.diff(robot.yaw)) < 1 - 1e-9) & (released[place] <= robot.t + 1e-6)[:-1]
    doing = np.select(
        [moves, turns], [TrackActivity.DRIVING, TrackActivity.TURNING], TrackActivity.WAITING
    )
    return np.append(doing, TrackActivity.ARRIVED).astype(np.uint8)
