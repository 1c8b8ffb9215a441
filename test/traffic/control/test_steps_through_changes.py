from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose, Profile, Status, Zone
from lsrp_planner.service.commands import ChangeClosures
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.traffic.goals import GoalChange, Settings
from support.fleet_floors import FLEET, Scene, box, site, two_rooms

STARTS, GOALS = {"a": (1, 2, 0), "b": (1, 10, 0)}, {"a": (29, 2), "b": (29, 10)}


def change(scene, **fleet):
    old = scene.coordinator.planner
    scene.coordinator.set_planner(Planner(old.occupancy, replace(old.fleet, **fleet), previous=old))


def steps_of(scene):
    return {name: list(robot.steps) for name, robot in scene.coordinator._robots.items()}


@pytest.mark.parametrize(
    "rule", [{"keep_out": True}, {"speed_limit": 0.2}, {"one_way": 3.0}, {"no_stopping": True}]
)
def test_only_the_robot_that_a_new_zone_concerns_loses_its_steps(rule):
    scene = Scene(site(30, 12), STARTS)
    scene.send(**GOALS)
    scene.until(lambda: all(steps_of(scene).values()))
    before = steps_of(scene)
    x = before["a"][-1].waypoint.x
    change(
        scene, zones=(Zone(polygon=box(x + 0.2 * ("keep_out" in rule) - 0.01, 1, 9, 3), **rule),)
    )
    assert steps_of(scene) == {"a": [], "b": before["b"]}
    scene.until_arrived("a", "b")


@pytest.mark.parametrize(
    "fleet",
    [
        lambda k: {"places": {"p": (k, 1, None)}},
        lambda k: {"zones": (Zone(polygon=box(k % 9, 5.5, 12, 6.5), keep_out=True),)},
        lambda k: {
            "profiles": {**FLEET.profiles, "x": Profile(name="x", radius=0.25, speed=k + 1)}
        },
    ],
)
def test_a_stream_of_changes_elsewhere_holds_nobody_up(fleet):
    scene = Scene(site(30, 12), STARTS, mishaps=Mishaps(planning_time=0.6))
    scene.send(a=(11, 2))
    began = scene.now
    for k in range(60):
        change(scene, **fleet(k))
        scene.step()
    assert (scene.arrived, round(scene.now - began)) == (["a"], 12)


def test_a_round_that_began_before_a_change_gives_no_step_against_it():
    scene = Scene(site(30, 12), STARTS, mishaps=Mishaps(planning_time=1.5))
    scene.send(**GOALS)
    scene.wait(3)
    scene.until(lambda: scene.planning)
    x = scene.coordinator._robots["a"].held[-1].x + 0.4
    change(scene, zones=(Zone(polygon=box(x, 1, x + 2, 3), keep_out=True),))
    scene.until(lambda: scene.place("a")[0] > x + 0.1)
    assert abs(scene.place("a")[1] - 2) > 1.2
    scene.until_arrived("a", "b")


def test_a_first_speed_limit_leaves_each_robot_its_own_speed():
    slow = Profile(radius=0.25, speed=0.5)
    fleet = replace(FLEET, robots={"a": slow})
    scene = Scene(site(30, 12), STARTS, fleet, settings=Settings(improving=0))
    change(scene, zones=(Zone(polygon=box(20, 5, 21, 6), speed_limit=0.3),))
    scene.send(a=(6, 2))
    scene.until_arrived("a", seconds=12)


def test_a_robot_that_waits_behind_a_closed_zone_says_which():
    fleet = replace(FLEET, zones=(Zone(name="door", polygon=box(7.5, 3, 8.5, 5)),))
    scene = Scene(two_rooms(), {"a": (1, 1), "b": (1, 7)}, fleet)
    scene.send(a=(15, 4))
    scene.do(ChangeClosures(close=("door",)))
    scene.until(lambda: "the closed zone 'door'" in scene.state("a").message, 10)
    for goal, status in (((15, 7), Status.UNREACHABLE), ((8, 4), Status.BLOCKED)):
        answer = scene.ask(GoalChange("b", Pose(*goal)))
        assert (answer.status, "the closed zone 'door'" in answer.message) == (status, True)
    scene.do(ChangeClosures(open=("door",)))
    scene.until_arrived("a")
