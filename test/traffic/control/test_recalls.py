"""Robots that give up their releases, and one that finds itself in a keep-out area."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose, Status, Zone
from lsrp_planner.protocol.messages import Recall, Release, Waypoint
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.traffic.goals import Activity, GoalChange
from support.fleet_floors import FLEET, Scene, hall, site

RADIOS = [Mishaps(), Mishaps(lost=0.25, late=0.25, repeated=0.25)]


def test_a_robot_that_has_given_up_ignores_every_older_release_and_recall():
    permit, pose = Permit("a", Pose(0, 0)), Pose(0.3, 0, 0)
    release = Release("a", 4, 0, (Waypoint(0, 0, 0), Waypoint(1, 0, 0), Waypoint(2, 0, 0)))
    for message in Release("a", 4), release:
        permit.accept(message, Pose(0, 0))
    permit.recall(Recall("a", 2))
    assert not permit.recalled
    permit.recall(Recall("a", 4))
    assert permit.recalled
    permit.give_up(pose)
    permit.accept(release, pose)
    permit.recall(Recall("a", 4))
    assert (permit.epoch, permit.recalled, permit.waypoints) == (5, False, [Waypoint(0.3, 0, 0)])


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("knows_recalls", [True, False])
def test_a_robot_whose_release_a_new_wall_blocks_is_led_round(radio, knows_recalls):
    scene = Scene(hall(), {"a": (1, 4)}, mishaps=radio)
    scene.send(a=(15, 4))
    robot = scene.vehicles["a"]
    scene.until(lambda: robot.permit.waypoints[-1].x > 4.2)
    robot.stopped_until, robot.gives_up = math.inf, knows_recalls
    scene.coordinator.set_planner(Planner(site(16, 8, (4, 3, 4.2, 5)), FLEET))
    scene.watch()
    scene.ask(GoalChange("a", None))
    scene.send(a=(15, 4.5))
    scene.wait(15)
    if not knows_recalls:
        assert scene.state("a").activity is Activity.BLOCKED
        assert "restarted" in scene.state("a").message
        robot.reboot()
    robot.stopped_until = 0.0
    scene.until_arrived("a")


@pytest.mark.parametrize("radio", RADIOS)
def test_a_robot_that_is_carried_off_while_it_holds_a_release_goes_on_from_there(radio):
    scene = Scene(hall(), {"a": (1, 4)}, mishaps=radio)
    scene.send(a=(15, 4))
    scene.until(lambda: scene.place("a")[0] > 2)
    robot = scene.vehicles["a"]
    robot.pose, robot.stopped_until = Pose(2, 7, 0), math.inf
    scene.until(lambda: scene.state("a").activity is Activity.OFF_COURSE, 5)
    scene.until(lambda: robot.permit.waypoints[0][:2] == (2, 7), 20)
    scene.until(lambda: len(robot.permit.waypoints) > 1, 10)
    assert robot.permit.waypoints[0][:2] == (2, 7)
    robot.stopped_until = 0.0
    scene.until_arrived("a")


def test_a_cancelled_robot_that_stands_frees_the_floor_that_it_held():
    scene = Scene(hall(), {"a": (1, 4), "b": (4, 1)})
    scene.send(a=(15, 4))
    scene.wait(1)
    scene.break_down("a", silent=False)
    scene.wait(1)
    scene.ask(GoalChange("a", None, hold=True))
    scene.send(b=(4, 4))
    scene.until_arrived("b", seconds=12)
    assert scene.state("a").activity is Activity.IDLE


def test_a_robot_in_a_keep_out_area_is_led_out_by_the_shortest_way():
    zone = Zone(polygon=((4, 0), (12, 0), (12, 5), (4, 5)), keep_out=True)
    floor = site(16, 8, (5, 4.4, 9, 4.6))
    scene = Scene(floor, {"a": (8, 3.8), "b": (1, 1)}, replace(FLEET, zones=(zone,)))
    assert scene.ask(GoalChange("b", Pose(8, 2))).status is Status.BLOCKED
    assert scene.ask(GoalChange("a", Pose(6, 2))).status is Status.BLOCKED
    scene.send(a=(1, 7))
    scene.until(lambda: scene.place("a")[1] > 5.25, 5)
    while not scene.arrived:
        scene.step()
        x, y = scene.place("a")
        assert y > 5.25 or x < 3.75
        assert scene.now < 30


@pytest.mark.parametrize("depth", [3.4, 3.8, 4.2, 4.6])
def test_a_way_out_of_a_keep_out_area_survives_steps_that_are_taken_back(depth, caplog):
    zone = Zone(polygon=((0, 0), (16, 0), (16, 1 + depth), (0, 1 + depth)), keep_out=True)
    scene = Scene(site(16, 9), {"a": (8, 1)}, replace(FLEET, zones=(zone,)), wait=False)
    scene.break_down("a", 6, silent=False)
    scene.wait(5)
    scene.coordinator._releaser.take_back([scene.coordinator._robots["a"]])
    scene.send(a=(8, 8))
    scene.until_arrived("a", seconds=20)
    assert "failed its check" not in caplog.text
