"""Robots that fall silent, stall, stray, come and go; maps that change; a coordinator that dies."""

import math

import numpy as np
import pytest

from lsrp_planner.planning import Planner, Pose, Status
from lsrp_planner.protocol.messages import Report, Waypoint
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.sim.vehicle import SimulatedRobot
from lsrp_planner.traffic.goals import Activity, Change, Duty, GoalChange
from support.fleet_floors import FLEET, Scene, hall, site, two_rooms

CROSSING = {"a": (1, 4), "b": (15, 4), "c": (1, 2), "d": (15, 6)}
CROSSED = {"a": (15, 4), "b": (1, 4), "c": (15, 2), "d": (1, 6)}


@pytest.mark.parametrize(
    ("silent", "activity"), [(True, Activity.SILENT), (False, Activity.STALLED)]
)
def test_a_broken_robot_is_reported_and_planned_round_and_goes_on_when_mended(silent, activity):
    scene = Scene(hall(), {"ahead": (4, 4), "behind": (1, 4)})
    scene.send(ahead=(15, 4), behind=(14, 4))
    scene.wait(2)
    scene.break_down("ahead", 60, silent)
    scene.until_arrived("behind", seconds=45)
    assert scene.state("ahead").activity is activity
    assert list(scene.coordinator.troubles()) == ["ahead"]
    scene.until_arrived("ahead")


def test_a_silent_robot_keeps_all_that_was_released_to_it():
    scene = Scene(hall(), {"silent": (4, 4), "other": (6, 1)})
    scene.send(silent=(15, 4))
    scene.wait(1)
    scene.break_down("silent")
    scene.wait(12)
    scene.send(other=(6, 7))
    held = scene.vehicles["silent"].permit.waypoints
    while not scene.arrived:
        scene.step()
        assert min(math.dist(scene.place("other"), waypoint[:2]) for waypoint in held) > 0.59


def test_a_robot_broken_in_the_only_door_holds_up_only_those_that_need_it():
    scene = Scene(two_rooms(), {"broken": (6, 4), "cut_off": (1, 4), "local": (1, 1)})
    scene.send(broken=(15, 4), cut_off=(14, 6))
    scene.until(lambda: scene.place("broken")[0] > 7.6)
    scene.break_down("broken", 80)
    scene.wait(15)
    assert scene.state("cut_off").activity is Activity.WAITING
    scene.send(local=(5, 7))
    scene.until_arrived("local", seconds=20)
    assert "local waits" in scene.send(local=(12, 1)).message
    scene.until_arrived("broken", "cut_off", "local")


@pytest.mark.parametrize("after", np.arange(3.1, 7.5, 0.4).round(1))
def test_a_robot_that_reboots_between_waypoints_goes_on(after):
    scene = Scene(two_rooms(), CROSSING)
    scene.send(**CROSSED)
    scene.wait(after)
    scene.vehicles["a"].reboot()
    scene.until_arrived(*CROSSED, seconds=35)


def test_robots_that_come_to_rest_within_their_margins_drive_apart():
    scene = Scene(hall(), {"left": (7, 4), "right": (7.56, 4)})
    table = scene.coordinator._rounds._memory.plan.routes.table  # As if they had driven there.
    table.robots["home_x"], table.rows["at_home"] = math.nan, 0
    scene.send(left=(14, 4), right=(2, 4))
    scene.until_arrived("left", "right", seconds=20)


@pytest.mark.parametrize("how", ["gives up", "restarts"])
def test_nothing_is_released_over_a_robot_that_was_put_down_and_hears_no_hail(how, monkeypatch):
    scene = Scene(hall(), {"carried": (12, 7), "other": (4, 4)})
    carried = scene.vehicles["carried"]
    carried.put_down(Pose(6, 4, 0.0))
    if how == "restarts":
        carried.reboot()
    monkeypatch.setattr(carried, "hear", lambda _: None)
    scene.send(other=(10, 4))
    scene.wait(5)
    assert scene.state("other").waiting_for == "carried"
    scene.until_arrived("other", seconds=25)


def test_a_robot_that_is_carried_into_anothers_way_is_reported_and_avoided():
    scene = Scene(hall(), {"a": (1, 4), "carried": (10, 7)})
    scene.send(a=(15, 4))
    scene.vehicles["carried"].pose = Pose(10, 4, 0)
    scene.until(lambda: scene.state("carried").activity is Activity.OFF_COURSE, 1)
    scene.until_arrived("a")
    scene.send(carried=(2, 2))
    scene.until_arrived("carried")


def test_a_robot_a_few_centimetres_off_its_waypoint_is_no_trouble():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.vehicles["a"].pose = Pose(1.04, 4.04, 0)
    scene.wait(5)
    assert scene.state("a").activity is Activity.IDLE


def test_every_old_report_can_come_again_at_any_time():
    scene, heard = Scene(two_rooms(), CROSSING), []
    scene.send(**CROSSED)
    while len(scene.arrived) < 4:
        scene.wait(1)
        heard += [vehicle.permit.report(vehicle.pose) for vehicle in scene.vehicles.values()]
        for report in reversed(heard):
            scene.coordinator.hear(report, scene.now)
        assert scene.now < 90
        assert not scene.coordinator.troubles()
        if len(heard) == 20:
            scene.send(a=(14, 7))


def test_reports_of_progress_that_was_never_released_and_malformed_ones_change_nothing():
    scene = Scene(hall(), {"a": (1, 4)})
    honest = scene.vehicles["a"].permit.report(Pose(1, 4, 0))
    assert not scene.coordinator.hear(honest._replace(reached=7), scene.now)
    for wrong in {"waypoints": ()}, {"pose": Pose(math.nan, 0)}, {"name": ""}, {"epoch": 1 << 63}:
        assert scene.coordinator.hear(honest._replace(**wrong), scene.now)
    scene.send(a=(3, 4))
    scene.until_arrived("a", seconds=5)


def test_a_robot_is_added_by_a_change_and_keeps_its_place_before_it_reports():
    scene = Scene(hall(), {"a": (1, 4)})
    assert scene.ask(GoalChange("new", None, start=Pose(1.2, 4))).status is Status.OVERLAP
    assert scene.ask(GoalChange("new", Pose(2, 7), start=Pose(8, 4))).status is Status.OK
    scene.vehicles["new"] = SimulatedRobot("new", Pose(8, 4, 0))
    scene.watch()
    scene.break_down("new", 30)
    scene.send(a=(15, 4))
    scene.until_arrived("a", seconds=25)
    scene.until_arrived("new")


def test_a_robot_joins_by_reporting():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    scene.vehicles["new"] = SimulatedRobot("new", Pose(10, 4, 0))
    scene.watch()
    scene.until_arrived("a")
    assert scene.state("new").activity is Activity.IDLE


def test_a_removed_robot_keeps_its_space_until_it_has_driven_its_release():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    scene.wait(1)
    assert scene.ask(remove=("a",)).status is Status.OK
    assert scene.state("a").activity is Activity.LEAVING
    scene.wait(20)
    assert not scene.coordinator.duties()
    assert scene.place("a")[0] < 8


def test_a_leaving_robot_keeps_its_space_across_a_restart():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.send(a=(15, 4))
    scene.wait(1)
    scene.break_down("a", 8, silent=False)
    scene.ask(remove=("a",))
    scene.restart(scene.coordinator.duties(), 1 << 50)
    scene.wait(5)
    assert scene.state("a").activity is Activity.LEAVING
    scene.until(lambda: not scene.coordinator.duties())


def test_removing_a_broken_robot_opens_the_door():
    scene = Scene(two_rooms(), {"broken": (8, 4), "a": (1, 4)})
    scene.break_down("broken")
    scene.wait(12)
    scene.send(a=(15, 4))
    del scene.vehicles["broken"]
    scene.watch()
    scene.ask(remove=("broken",))
    scene.until_arrived("a", seconds=20)


def change_map(scene, *walls):
    scene.coordinator.set_planner(Planner(site(16, 8, *walls), FLEET))
    scene.watch()


def test_a_new_wall_across_unreleased_moves_is_planned_round():
    scene = Scene(hall(), {"a": (1, 4)}, mishaps=Mishaps(planning_time=1.0))
    scene.send(a=(15, 4))
    change_map(scene, (9, 1.5, 10, 8))
    scene.until_arrived("a")


def test_a_new_wall_across_released_moves_is_reported_at_once():
    scene = Scene(hall(), {"a": (1, 4), "b": (1, 7)})
    scene.send(a=(15, 4), b=(15, 7))
    scene.wait(1)
    change_map(scene, (3.5, 3, 6, 5))
    assert scene.state("a").activity is Activity.BLOCKED
    scene.break_down("a", silent=False)
    scene.until_arrived("b", seconds=20)


def test_a_goal_that_a_new_wall_cuts_off_waits_until_the_wall_is_gone():
    scene = Scene(hall(), {"a": (1, 4), "b": (1, 7)})
    scene.send(a=(15, 4), b=(10, 1))
    change_map(scene, (12, 0, 12.5, 8))
    scene.until_arrived("b")
    assert "UNREACHABLE" in scene.state("a").message
    change_map(scene)
    scene.until_arrived("a", seconds=20)


@pytest.mark.parametrize("epoch", [1 << 50, 1], ids=["later", "after a step back of the clock"])
@pytest.mark.parametrize("seconds", [1.1, 6.3, 9.5])
def test_a_restarted_coordinator_takes_over_while_old_releases_are_in_flight(seconds, epoch):
    scene = Scene(two_rooms(), CROSSING, mishaps=Mishaps(late=0.4, repeated=0.4))
    scene.send(**CROSSED)
    scene.wait(seconds)
    scene.restart(scene.coordinator.duties(), epoch)
    scene.until_arrived(*CROSSED)
    assert {name: scene.place(name) for name in CROSSED} == CROSSED


def test_nothing_is_released_until_every_robot_has_answered_or_is_removed():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.restart({"a": Duty(goal=Pose(5, 4)), "absent": Duty()}, 1 << 50)
    answer = scene.ask(GoalChange("a", Pose(9, 4)))
    assert (answer.status, answer.robots_at_fault) == (Status.BUSY, ("absent",))
    assert scene.place("a") == (1, 4)
    assert "absent" in scene.coordinator.message
    scene.ask(remove=("absent",))
    scene.until_arrived("a")
    assert scene.place("a") == (5, 4)


def test_a_coordinator_that_remembers_nothing_learns_the_fleet_from_its_reports():
    scene = Scene(two_rooms(), CROSSING)
    scene.send(**CROSSED)
    scene.wait(6)
    scene.restart({}, 1 << 50)
    scene.send(**CROSSED)
    scene.until_arrived(*CROSSED)


def test_a_robot_that_obeys_another_coordinator_stops_all_releases(expected_errors):
    expected_errors.append("obeys another coordinator")
    scene = Scene(hall(), {"a": (1, 4), "b": (1, 7)})
    scene.break_down("a")
    scene.coordinator.hear(Report("a", 1 << 60, 0, Pose(1, 4), (Waypoint(1, 4, 0),)), scene.now)
    scene.coordinator.submit(Change(goals=(GoalChange("b", Pose(5, 7)),)), scene.now)
    scene.wait(20)
    assert (scene.coordinator.ready, scene.place("b")) == (False, (1, 7))
