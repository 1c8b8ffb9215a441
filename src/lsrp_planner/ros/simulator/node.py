"""The node `lsrp_simulator`: ideal differential-drive robots, with no walls and no physics."""

import logging
import math
import time
from dataclasses import replace

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.formats import load_fleet, load_goals, load_map
from lsrp_planner.planning.places import ends_of
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.ros.common.map_messages import map_to_message
from lsrp_planner.ros.common.runner import run, wall_timer
from lsrp_planner.ros.follower.velocity import STAMPED
from lsrp_planner.ros.robot.parameters import profile_in
from lsrp_planner.ros.simulator.robot_topics import SimulatorTopics
from lsrp_planner.sim.wheels import accelerated, rolled
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import number_of

_STEP = 0.05
_COMMAND_LIFE = 0.5
"""Simulated seconds without a command after which a robot stops."""
_PATIENCE = 2.0
"""Seconds of wall time for which lockstep waits for a robot's answer."""

PARAMETERS = (
    Parameter("goals_file", "", "The robots, and where they start.", read_only=True),
    Parameter("map_file", "", "A map to publish, so that no map server is needed.", read_only=True),
    Parameter(
        "fleet_file",
        "",
        "The robots' accelerations. Without it, speed changes at once.",
        read_only=True,
    ),
    STAMPED,
    Parameter(
        "speed_up", 1.0, "Simulated seconds per second, at most.", (0.01, 50), read_only=True
    ),
    Parameter(
        "lockstep",
        True,
        "Wait for the answer to each odom, so that a busy machine cannot make a robot overshoot.",
        read_only=True,
    ),
)


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("lsrp_simulator")
        given = Parameters(self, PARAMETERS)
        if not given["goals_file"]:
            raise RefusalError(Status.INVALID_REQUEST, "Set goals_file, which has the robots.")
        request = load_goals(given["goals_file"])
        fleet = load_fleet(given["fleet_file"]) if given["fleet_file"] else None
        self._poses = {
            robot.name: ends_of(replace(robot, fixed=True), fleet)[0] for robot in request.robots
        }
        self._moving = dict.fromkeys(self._poses, Velocity())
        self._accelerations: dict[str, float | None] = {}
        if fleet:
            self._accelerations = {
                robot.name: profile_in(fleet, robot.name, robot.profile).acceleration
                for robot in request.robots
            }
        self._commanded = dict.fromkeys(self._poses, -math.inf)
        self._lockstep = given["lockstep"]
        self._time = 0.0
        self._stepped = -math.inf
        frame = request.frame or "map"
        if given["map_file"]:
            occupancy = replace(load_map(given["map_file"]), frame=frame)
            self.create_publisher(OccupancyGrid, "map", qos.LATCHED).publish(
                map_to_message(occupancy)
            )
        self._topics = SimulatorTopics(
            self, self._poses, frame, given["stamped"], self._note_command
        )
        wall_timer(self, _STEP / given["speed_up"], self._step)
        robots = number_of(len(self._poses), "robot")
        logging.getLogger("lsrp_planner").info(f"Simulating {robots}.")

    def _note_command(self, name: str) -> None:
        self._commanded[name] = self._time

    def _step(self) -> None:
        answered_before = self._time - 1.5 * _STEP
        awaited = any(self._commanded[name] > answered_before for name in self._topics.unanswered)
        if self._lockstep and awaited and time.monotonic() < self._stepped + _PATIENCE:
            return
        velocities = self._topics.velocities
        for name, pose in self._poses.items():
            if self._time > self._commanded[name] + _COMMAND_LIFE:
                velocities[name] = Velocity()
            most = self._accelerations.get(name)
            self._moving[name] = accelerated(self._moving[name], velocities[name], most, _STEP)
            self._poses[name] = rolled(pose, self._moving[name], _STEP)
        self._time, self._stepped = self._time + _STEP, time.monotonic()
        self._topics.publish(self._time, self._poses, self._moving)


def main() -> int:
    return run(SimulatorNode)
