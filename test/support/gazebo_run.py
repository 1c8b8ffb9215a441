"""A fleet in Gazebo under the real nodes, stepped one control period at a time."""

import contextlib
import math
import socket
import threading
from dataclasses import dataclass

import pytest
from scripts.gazebo_server import Gazebo

from lsrp_msgs.msg import FleetState, RobotReport, RobotState
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.drivers.follower.steering import Velocity
from lsrp_planner.planning import Pose
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.robot.tf_topics import seconds_of
from lsrp_planner.ros.simulator.robot_topics import SimulatorTopics
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.sim.world import ODOMETRY_PERIOD, GazeboRobot, world_sdf
from support.fleet_ros import change, write_site
from support.nav2_interfaces import environment
from support.nav2_robots import start_nav2
from support.pure_pursuit import shipped
from support.ros import PATIENCE, Probe, new_namespace, start_node, wait_until

PERIOD = ODOMETRY_PERIOD
_PACE = 4
"""The most that Gazebo may outrun real time. While paused, it spins faster the higher this is."""
_REPORT_GAP = 0.35


def require_own_network():
    interfaces = [name for _, name in socket.if_nameindex()]
    assert interfaces == ["lo"], "Gazebo sends multicast: these tests need their own network."


class Run(contextlib.ExitStack):
    """Bridges Gazebo and the follower, or with `nav2` an adapter and a controller for each robot.

    Attributes:
        held: The robot that brakes and stands, whatever it is told, and until when.
    """

    def __init__(self, folder, occupancy, fleet, trips, nav2=False):
        super().__init__()
        self.profiles = {
            name: fleet.robots.get(name) or fleet.profiles["default"] for name in trips
        }
        self.gaps = Proximity(occupancy, [profile.radius for profile in self.profiles.values()])
        self.held = ("", 0.0)
        self.before_step = lambda: None
        self._files, self._nav2 = write_site(folder, occupancy, fleet, trips), nav2
        models = [
            GazeboRobot(name, profile.radius, Pose(*trips[name][0]), profile.acceleration)
            for name, profile in self.profiles.items()
        ]
        self._world = folder / "site.sdf"
        self._world.write_text(world_sdf(occupancy, models, pace=_PACE))
        self._answered, self._reported = threading.Event(), {}

    def __enter__(self):
        require_own_network()
        try:
            self.gazebo = self.enter_context(Gazebo(self._world, list(self.profiles)))
            self.probe = self.enter_context(Probe(new_namespace()))
            node = self.probe.node
            self._topics = SimulatorTopics(
                node, self.profiles, "map", not self._nav2, self._note_command
            )
            if self._nav2:
                self._start_nav2()
            else:
                self.start("follower", "goals_file", "fleet_file", stamped=True)
        except BaseException:
            self.close()
            raise
        return self

    def start(self, executable, *files, below="", env=None, **parameters):
        parameters |= {"use_sim_time": True} | {name: self._files[name] for name in files}
        namespace = self.probe.node.get_namespace() + below
        return self.enter_context(start_node(executable, namespace, parameters, env=env))

    def step(self):
        self.before_step()
        for _ in range(int(PATIENCE)):
            self._answered.clear()
            self._topics.publish(self.gazebo.time, self.gazebo.poses, self.gazebo.velocities)
            if self._answered.wait(1.0):
                break
        else:
            pytest.fail(f"No command comes for {self._topics.unanswered}.")
        # An adapter answers no pose, so its reports must show that it keeps up.
        since = self.gazebo.time - _REPORT_GAP
        wait_until(lambda: all(at > since for at in list(self._reported.values())), "the adapters")
        commands = dict(self._topics.velocities)
        if self.gazebo.time < self.held[1]:
            commands[self.held[0]] = Velocity()
        self.gazebo.step(commands)
        self.gaps.observe([self.gazebo.poses[name][:2] for name in self.profiles])

    def until(self, happened, seconds=240):
        deadline = self.gazebo.time + seconds
        while not happened():
            assert self.gazebo.time < deadline, self.gazebo.poses
            self.step()

    def wait(self, seconds):
        end = self.gazebo.time + seconds
        self.until(lambda: self.gazebo.time >= end)

    def hold_the_first_at(self, place):
        def near():
            return [n for n, pose in self.gazebo.poses.items() if math.dist(pose[:2], place) < 0.6]

        self.until(near)
        self.held = (near()[0], self.gazebo.time + 20)

    def moving(self):
        return [name for name, velocity in self.gazebo.velocities.items() if velocity.speed > 0.2]

    def verdict(self, goals):
        error = max(math.dist(self.gazebo.poses[name][:2], goal) for name, goal in goals.items())
        verdict = Verdict(error, self.gaps.between_robots, self.gaps.to_walls)
        print(f"\n{verdict} after {self.gazebo.time:.1f} s")
        return verdict

    def _start_nav2(self):
        def note(report):
            self._reported[report.name] = seconds_of(report.header)

        node, env = self.probe.node, environment("jazzy")
        node.create_subscription(RobotReport, "robot_reports", note, qos.QUEUED)
        settings = {name: shipped(profile) for name, profile in self.profiles.items()}
        self.enter_context(start_nav2(node.get_namespace(), settings))
        for name in self.profiles:
            self.start("nav2_adapter", "fleet_file", below=f"/{name}", env=env, robot=name)

    def _note_command(self, _):
        if not self._topics.unanswered:
            self._answered.set()


@dataclass
class Verdict:
    arrival_error: float
    gap: float
    wall_gap: float

    @property
    def untouched(self):
        return self.gap > 0 and self.wall_gap > 0


class Orchestrator:
    """Starts the coordinator, and waits until it has heard from every robot."""

    def __init__(self, run):
        self._run = run
        run.start("coordinator", "map_file", "fleet_file")
        self.states = run.probe.listen(FleetState, "fleet_state", qos.LATCHED)
        self.arrivals = run.probe.listen(RobotState, "arrivals")
        wait_until(lambda: run.step() or (self.states and self.states[-1].ready), "the roll call")

    def send(self, goals, request_id):
        return self._run.probe.send(
            ChangeFleet, "change_fleet", change(goals, request_id=request_id)
        )

    def order(self, goals, request_id):
        """Have the goals accepted. The clock hardly moves meanwhile, however slow the machine."""
        answer, done = self.send(goals, request_id), threading.Event()
        answer.add_done_callback(lambda _: done.set())
        self._run.until(lambda: done.wait(0.5), seconds=PATIENCE / 0.5 * PERIOD)
        assert answer.result().status == 0, answer.result().message

    def all_arrived(self):
        return all(
            robot.arrived and robot.activity == robot.IDLE for robot in self.states[-1].robots
        )
