"""Reports that are wrong about the robot's name, its progress, its place or its epoch."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Fleet, Planner, Pose, Profile, Status
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.sim.vehicle import SimulatedRobot
from lsrp_planner.traffic.goals import Activity, Change, GoalChange
from support.fleet_floors import FLEET, Scene, hall, site

SMALL, TUGGER = Profile(radius=0.25, speed=1.0), Profile(name="tugger", radius=0.7, speed=1.0)
MIXED = Fleet(
    profiles={"default": SMALL, "tugger": TUGGER}, robots={"a": SMALL, "tugger_1": TUGGER}
)
DOORS = site(14, 6, (7, 0, 7.2, 2.6), (7, 3.4, 7.2, 4))
"""A door of 0.8 m at y = 3, and one of 2 m above it."""


def join(scene, key, robot):
    scene.vehicles[key] = robot
    scene.watch()
    return robot


def add_twin(scene, name, place, hears):
    """One that `hears` gets the releases of its name, as a robot with a copied launch file does."""
    twin, real = join(scene, "twin", SimulatedRobot(name, Pose(*place, 0))), scene.vehicles[name]
    hear = real.hear
    real.hear = lambda message: (hear(message), hears and twin.hear(message))
    return twin


@pytest.mark.parametrize("hears", [True, False])
@pytest.mark.parametrize("restart", [True, False])
def test_two_robots_with_one_name_are_both_kept_clear_and_named(hears, restart, caplog):
    scene = Scene(hall(), {"a": (4, 4), "b": (1, 4)})
    add_twin(scene, "a", (9, 4), hears)
    if restart:  # The twin is then heard first.
        scene.vehicles = dict(reversed(scene.vehicles.items()))
        scene.watch()
        scene.restart(scene.coordinator.duties(), 1 << 50)
    scene.send(b=(15, 4))
    scene.until_arrived("b", seconds=40)
    assert "second robot" in scene.coordinator.troubles()["a"].message
    assert caplog.text.count("Two robots report as a") == 1
    scene.send(a=(4, 7))
    scene.wait(10)
    assert (scene.place("a"), scene.place("twin")) == ((4, 4), (9, 4))


@pytest.mark.parametrize("x", [5.5, 8.0])
def test_a_robot_is_not_driven_into_its_own_twin_before_that_is_named(x):
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    scene.wait(2)
    add_twin(scene, "a", (x, 4), hears=True)
    scene.wait(15)
    assert "second robot" in scene.coordinator.troubles()["a"].message


def test_a_twins_place_is_kept_while_it_is_renamed_and_then_both_drive():
    scene = Scene(site(16, 1), {"a": (14, 0.5), "b": (1, 0.5)})
    twin = add_twin(scene, "a", (8, 0.5), hears=False)
    scene.wait(8)
    twin.silent_until = math.inf
    scene.send(b=(12, 0.5), a=(15.5, 0.5))
    scene.wait(30)
    assert scene.place("b")[0] < 7.5
    del scene.vehicles["twin"]
    join(scene, "c", SimulatedRobot("c", twin.pose))
    scene.until_arrived("a", "b", seconds=40)
    assert not scene.coordinator.troubles()


def test_a_robot_that_is_carried_off_or_restarts_is_not_taken_for_two(caplog):
    scene = Scene(hall(), {"a": (1, 4)}, mishaps=Mishaps(late=0.4, repeated=0.4))
    for x in 5, 9, 13:
        scene.send(a=(x, 1))
        scene.wait(2)
        scene.vehicles["a"].put_down(Pose(x, 7, 0))
        if x == 9:
            scene.vehicles["a"].reboot()
        scene.until_arrived("a", seconds=30)
    assert "Two robots" not in caplog.text


@pytest.mark.parametrize("short", [0.25, 3.0])
def test_a_waypoint_that_is_called_reached_from_afar_frees_no_floor_and_is_no_arrival(short):
    scene = Scene(site(16, 1), {"a": (2, 0.5), "b": (1, 0.5)})
    scene.send(a=(10, 0.5), b=(9.4, 0.5))
    early = scene.vehicles["a"]
    scene.until(lambda: early.permit.waypoints[-1].x == 10)
    scene.until(lambda: early.pose.x > 10 - short - 0.2)
    scene.break_down("a", 8, silent=False)
    while len(early.permit.waypoints) > 1:
        early.permit.advance()
    seen = set()
    while scene.now < early.stopped_until - 0.3:
        scene.step()
        seen.add(scene.state("a").activity)
    assert Activity.OFF_COURSE in seen
    assert "a" not in scene.arrived
    scene.until_arrived("a", "b", seconds=30)
    assert scene.place("a") == (10, 0.5)


def test_a_pose_that_only_lags_behind_its_report_is_no_trouble():
    scene, poses = Scene(hall(), {"a": (1, 4)}), [Pose(1, 4, 0)]
    robot, report = scene.vehicles["a"], scene.vehicles["a"].permit.report
    robot.permit.report = lambda _: report(poses[-1])
    scene.send(a=(15, 4))
    began = scene.now
    while not scene.arrived:
        poses.append(robot.pose)
        scene.step()
        assert not scene.coordinator.troubles()
    assert scene.now - began < 15.5


def test_a_robot_that_rests_just_off_its_waypoint_is_not_touched():
    scene = Scene(site(16, 2), {"resting": (8, 0.4), "a": (1, 1.001)})
    scene.ask(GoalChange("resting", None, hold=True))
    scene.vehicles["resting"].pose = Pose(8, 0.54, 0)
    scene.send(a=(15, 1.001))
    scene.until_arrived("a", seconds=30)


def test_a_release_that_crosses_a_robot_which_has_turned_up_is_recalled():
    fleet = Fleet(profiles={"default": replace(SMALL, acceleration=1.0)})
    scene = Scene(hall(), {"a": (1, 4), "carried": (14, 7)}, fleet)
    scene.send(a=(15, 4))
    scene.wait(3)
    scene.vehicles["carried"].put_down(Pose(*scene.vehicles["a"].permit.waypoints[-2][:2], 0))
    scene.step()
    state = scene.state("a")
    assert (state.activity, state.waiting_for) == (Activity.BLOCKED, "carried")
    scene.until_arrived("a", seconds=25)


def test_a_robot_that_gives_up_its_release_is_never_silent_while_it_reports():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    scene.wait(2)
    scene.vehicles["a"].permit.recalled = True
    while not scene.arrived:
        scene.step()
        assert scene.state("a").activity is not Activity.SILENT


def test_a_robot_that_reports_and_answers_no_hail_is_said_to():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.vehicles["a"].hear = lambda _: None
    scene.vehicles["a"].reboot()
    scene.wait(6)
    assert "does not answer the coordinator" in scene.coordinator.troubles()["a"].message


@pytest.mark.parametrize(
    ("name", "profile", "warning"),
    [
        ("Tugger_1", "", "Did you mean 'tugger_1'?"),
        ("tugger_1 ", "", "Did you mean 'tugger_1'?"),
        ("new", "tuger", "needs the profile tuger"),
        ("tugger_1", "default", "lists tugger_1 with the profile tugger"),
        ("new", "tugger_1", ""),
    ],
)
def test_a_slip_in_a_name_or_profile_gives_no_smaller_disc(name, profile, warning, caplog):
    scene = Scene(DOORS, {"a": (1, 1)}, MIXED)
    robot = join(scene, name, SimulatedRobot(name, Pose(2, 3, 0), profile))
    scene.wait(1)
    assert (scene.state(name).radius, robot.profile.radius) == (0.7, 0.7)
    assert warning in caplog.text if warning else not caplog.text
    scene.restart(scene.coordinator.duties(), 1 << 50)
    scene.send(**{name: (12, 3)})
    scene.until_arrived(name)


def test_an_unlisted_robot_that_may_be_a_large_one_is_warned_of(caplog):
    scene = Scene(DOORS, {"a": (1, 1)}, MIXED)
    join(scene, "tugger-one", SimulatedRobot("tugger-one", Pose(2, 3, 0)))
    scene.wait(1)
    assert "tugger-one is not in the fleet file" in caplog.text


def test_a_misnamed_robot_does_not_keep_others_from_the_complete_search():
    floor = site(20, 6, (6, 0, 20, 2.45), (6, 3.55, 20, 6))
    scene = Scene(floor, {"a": (1, 1), "b": (14, 3), "c": (16, 3), "d": (18, 3)}, MIXED)
    join(scene, "Tugger_1", SimulatedRobot("Tugger_1", Pose(1, 5, 0)))
    scene.send(a=(19.5, 3))
    scene.until_arrived("a", seconds=90)


@pytest.mark.parametrize("below", [1, 2, 5, 1 << 40])
def test_a_report_with_an_epoch_that_nobody_gave_out_is_ignored(below):
    scene = Scene(hall(), {"a": (1, 4), "b": (1, 7)})
    wild = scene.vehicles["a"].permit.report(Pose(1, 4, 0))._replace(epoch=(1 << 63) - below)
    assert "epoch" in scene.coordinator.hear(wild, scene.now)
    scene.send(a=(3, 4), b=(3, 7))
    scene.until_arrived("a", "b", seconds=4)


def test_the_highest_epoch_that_is_believed_leaves_room_to_go_on_and_to_restart(expected_errors):
    expected_errors.append("obeys another coordinator")
    scene = Scene(hall(), {"a": (1, 4)})
    high = scene.vehicles["a"].permit.report(Pose(1, 4, 0))._replace(epoch=(1 << 62) + (1 << 40))
    assert not scene.coordinator.hear(high, scene.now)
    for x in 3, 5:
        scene.send(a=(x, 4))
        scene.until_arrived("a", seconds=8)
        scene.restart(scene.coordinator.duties(), (1 << 40) + x * 10**9)


def test_no_release_grows_over_the_start_of_a_robot_that_a_round_is_adding():
    scene = Scene(hall(), {"a": (1, 4)}, mishaps=Mishaps(planning_time=1.5))
    scene.send(a=(15, 4))
    scene.wait(4)
    coordinator, driver = scene.coordinator, scene.vehicles["a"]
    scene.until(lambda: not scene.planning)
    start = Pose(coordinator.route_of("a").waypoints[len(driver.permit.waypoints)].x + 0.7, 4)
    answer = coordinator.submit(
        Change(goals=(GoalChange("new", None, start, hold=True),)), scene.now
    )
    planning = coordinator.start_planning(scene.now)
    planning.run()
    scene.wait(2.5)
    coordinator.finish_planning(scene.now)
    assert answer.result().status is Status.OK
    assert all(math.dist(point[:2], start[:2]) > 0.5 for point in driver.permit.waypoints)
    join(scene, "new", SimulatedRobot("new", start))
    scene.until_arrived("a", seconds=30)


def test_a_map_that_changes_each_second_fails_no_check():
    """Each new post stands within the margin of the next move, and clear of both its ends."""
    scene = Scene(hall(), {"a": (1, 4.015)})
    scene.send(a=(15, 4.015))
    for _ in range(8):
        scene.wait(1)
        end = scene.vehicles["a"].permit.waypoints[-1]
        x, y = end.x + 0.13, 0.05 * math.floor((end.y + 0.299) / 0.05)
        scene.coordinator.set_planner(Planner(site(16, 8, (x, y, x + 0.05, y + 0.05)), FLEET))
    scene.until_arrived("a")
