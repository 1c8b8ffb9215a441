"""Eight robots cross a warehouse with a one-robot door, in Gazebo, through the real nodes."""

import contextlib
import math
import threading
from dataclasses import dataclass

import pytest
from std_msgs.msg import Header

from lsrp_msgs.msg import FleetState, Release, RobotReport, RobotState
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.execution.robots import protocol
from lsrp_planner.planning import Options, Planner, Pose, Status
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.messages import release_to_message
from lsrp_planner.ros.simulator.robot_topics import RobotTopics
from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.sim.world import Model
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import site
from support.fleet_ros import change, request_for, write_site
from support.gazebo_server import Gazebo
from support.ros import PATIENCE, Probe, new_namespace, result_of, start_node, wait_until

PERIOD = 0.05
DOOR = (7.0, 4.0)
WALL = [(6.85, 0, 7.15, 3.5), (6.85, 4.5, 7.15, 8)]
RACKS = [(x, y, x + 2, y + 0.6) for x in (2.5, 9.5) for y in (1.6, 5.8)]
WAREHOUSE = site(14, 8, *WALL, *RACKS)
TRIPS = {
    "west_1": ((1.0, 1.0, 0.0), (13.0, 7.0)),
    "west_2": ((1.0, 3.0, 0.0), (13.0, 5.0)),
    "west_3": ((1.0, 5.0, 0.0), (13.0, 3.0)),
    "west_4": ((1.0, 7.0, 0.0), (13.0, 1.0)),
    "east_1": ((12.3, 1.0, math.pi), (1.7, 7.0)),
    "east_2": ((12.3, 3.0, math.pi), (1.7, 5.0)),
    "east_3": ((12.3, 5.0, math.pi), (1.7, 3.0)),
    "east_4": ((12.3, 7.0, math.pi), (1.7, 1.0)),
}
KINDS = [
    Profile(name=f"kind_{n}", radius=0.25, speed=v, turn_speed=1.2)
    for n, v in enumerate((0.4, 0.6, 0.8))
]
FLEET = Fleet(
    profiles={kind.name: kind for kind in KINDS},
    robots={name: KINDS[n % 3] for n, name in enumerate(TRIPS)},
)
GOALS = {name: goal for name, (_, goal) in TRIPS.items()}


class Run:
    """Bridges Gazebo and the follower, one control period at a time.

    Attributes:
        held: The robot whose wheels are stopped, whatever it is told, and until when.
    """

    def __init__(self, gazebo, probe, files, stack):
        self.gazebo, self.probe = gazebo, probe
        self.gaps = Proximity(WAREHOUSE, [FLEET.robots[name].radius for name in TRIPS])
        self.held = ("", 0.0)
        self.before_step = lambda: None
        self._files, self._stack = files, stack
        self._answered = threading.Event()
        self._topics = RobotTopics(probe.node, TRIPS, "map", True, self._note_command)
        self.start("follower", "goals_file", stamped=True)

    def start(self, executable, *files, **parameters):
        parameters |= {"use_sim_time": True} | {name: self._files[name] for name in files}
        namespace = self.probe.node.get_namespace()
        return self._stack.enter_context(start_node(executable, namespace, parameters))

    def step(self):
        self.before_step()
        for _ in range(int(PATIENCE)):
            self._answered.clear()
            self._topics.publish(self.gazebo.time, self.gazebo.poses, self._topics.velocities)
            if self._answered.wait(1.0):
                break
        else:
            pytest.fail(f"The follower does not answer for {self._topics.unanswered}.")
        for name, velocity in self._topics.velocities.items():
            stopped = name == self.held[0] and self.gazebo.time < self.held[1]
            self.gazebo.drive(name, *((0, 0) if stopped else velocity))
        self.gazebo.step(PERIOD)
        self.gaps.observe([self.gazebo.poses[name][:2] for name in TRIPS])

    def until(self, happened, seconds=240):
        deadline = self.gazebo.time + seconds
        while not happened():
            assert self.gazebo.time < deadline, self.gazebo.poses
            self.step()

    def wait(self, seconds):
        end = self.gazebo.time + seconds
        self.until(lambda: self.gazebo.time >= end)

    def hold_the_first_at_the_door(self):
        def at_door():
            return [n for n, pose in self.gazebo.poses.items() if math.dist(pose[:2], DOOR) < 0.6]

        self.until(at_door)
        self.held = (at_door()[0], self.gazebo.time + 20)

    def moving(self):
        return [name for name, velocity in self._topics.velocities.items() if velocity.speed > 0.2]

    def verdict(self, goals):
        error = max(math.dist(self.gazebo.poses[name][:2], goal) for name, goal in goals.items())
        verdict = Verdict(error, self.gaps.between_robots, self.gaps.to_walls)
        print(f"\n{verdict} after {self.gazebo.time:.1f} s")
        return verdict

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

    def all_arrived(self):
        return all(
            robot.arrived and robot.activity == robot.IDLE for robot in self.states[-1].robots
        )


@pytest.fixture
def run(tmp_path):
    files = write_site(tmp_path, WAREHOUSE, FLEET, TRIPS)
    models = [
        Model(name, FLEET.robots[name].radius, Pose(*trip[0])) for name, trip in TRIPS.items()
    ]
    with contextlib.ExitStack() as stack:
        gazebo = stack.enter_context(Gazebo(WAREHOUSE, models, tmp_path))
        yield Run(gazebo, stack.enter_context(Probe(new_namespace())), files, stack)


def test_undisturbed_the_makespan_is_within_a_quarter_of_the_plans(run):
    orchestrator = Orchestrator(run)
    assert result_of(orchestrator.send(GOALS, "cross")).status == 0
    began = run.gazebo.time

    def estimates():
        return [robot.time_to_goal for robot in orchestrator.states[-1].robots if robot.has_goal]

    wait_until(estimates, "the plan's times")  # No time has passed, so these are the plan's own.
    planned = max(estimates())
    run.until(lambda: len(orchestrator.arrivals) == len(TRIPS))
    took, verdict = run.gazebo.time - began, run.verdict(GOALS)
    print(f"makespan {took:.1f} s, planned {planned:.1f} s, ratio {took / planned:.3f}")
    assert verdict.untouched
    assert verdict.arrival_error < 0.1
    assert took == pytest.approx(planned, rel=0.25)


def test_all_arrive_untouched_though_one_is_held_and_two_get_new_goals(run):
    orchestrator = Orchestrator(run)
    assert result_of(orchestrator.send(GOALS, "cross")).status == 0
    run.wait(3)
    run.until(lambda: len(run.moving()) >= 2)
    other_side = {"west": [(8.5, 7.0), (8.5, 1.0)], "east": [(5.5, 7.0), (5.5, 1.0)]}
    new_goals = {name: other_side[name[:4]].pop() for name in run.moving()[:2]}
    answer = orchestrator.send(new_goals, "turn off")
    run.hold_the_first_at_the_door()
    assert result_of(answer).status == 0
    run.until(orchestrator.all_arrived)
    verdict = run.verdict(GOALS | new_goals)
    assert run.gazebo.time > run.held[1]
    assert verdict.untouched
    assert verdict.arrival_error < 0.1


def test_robots_that_drive_the_plan_without_waiting_for_releases_fail_the_same_check(run):
    """Each keeps to its own timetable, which is safe only until one is late."""
    plan = Planner(WAREHOUSE, FLEET).plan(request_for(TRIPS), Options(improve_time=0.0))
    assert plan.status is Status.OK, plan.message
    reports = run.probe.listen(RobotReport, "robot_reports")
    radios = {name: run.probe.publisher(Release, f"{name}/release", qos.LATEST) for name in TRIPS}

    def hailed():
        for name, radio in radios.items():
            radio.publish(Release(name=name, epoch=1))
        return len({report.name for report in reports if report.epoch == 1}) == len(TRIPS)

    run.until(hailed)
    began, sent = run.gazebo.time, dict.fromkeys(TRIPS, 0)

    def keep_to_the_timetable():
        for path in plan.trajectories:
            count = sum(t <= run.gazebo.time - began + PERIOD for t in path.t[:-1]) + 1
            if count > sent[path.name]:
                sent[path.name] = count
                seconds = [0.0] + [b - a for a, b in zip(path.t, path.t[1:], strict=False)]
                rows = tuple(map(protocol.Waypoint, path.x, path.y, path.yaw, seconds))[:count]
                release = protocol.Release(path.name, 1, 0, rows)
                radios[path.name].publish(release_to_message(release, Header()))

    run.before_step = keep_to_the_timetable
    run.hold_the_first_at_the_door()
    run.until(lambda: run.gaps.between_robots <= 0 or run.gazebo.time > began + 2 * plan.makespan)
    run.wait(2)
    assert not run.verdict(GOALS).untouched
