import itertools
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose, Status
from lsrp_planner.sim.radio import ROUGH
from lsrp_planner.sim.soaking.scenarios import Scenario
from lsrp_planner.sim.soaking.soak import Soak
from lsrp_planner.traffic.goals import GoalChange, Settings
from support.fleet_floors import Scene, hall, two_rooms
from support.no_stopping import DOOR, HEAVY, JUNCTION, PLAIN, crossroads, fleet_with, gap_to


def work(planner, places, goals):
    """Each robot drives to and fro between its two places, while the referee looks on."""
    starts = {f"r{k}": Pose(*here[:2], 0.0) for k, (here, _) in enumerate(places)}
    streams = {f"r{k}": itertools.cycle(ends[::-1]) for k, ends in enumerate(places)}
    mishaps = replace(ROUGH, breakdowns=0)
    soak = Soak(Scenario("", planner, starts, streams), 0, Settings(improving=0.1), mishaps, 1e12)
    soak.run(goals)
    assert soak.faults == []
    assert soak.longest_trip < 150


@pytest.mark.parametrize("profile", [PLAIN, HEAVY], ids=range(2))
def test_a_busy_fire_door_is_crossed_whole_or_not_at_all(profile, caplog):
    places = [(Pose(x, y), Pose(16 - x, 8 - y)) for x in (3, 11) for y in (1.5, 3.2, 6)]
    work(Planner(two_rooms(), fleet_with(profile, DOOR)), places, 24)
    assert "wait for each other" not in caplog.text


@pytest.mark.parametrize("cut", [True, False])
def test_a_busy_junction_of_lanes_is_crossed_whole_or_not_at_all(cut, caplog):
    planner = Planner(None, fleet_with(replace(HEAVY, lanes=crossroads(cut)), JUNCTION))
    trips = ("ea", "nb"), ("na", "wb"), ("wa", "eb"), ("sa", "sb"), ("sb", "ea")
    work(planner, [tuple(map(planner.place, trip)) for trip in trips], 15)
    assert "wait for each other" not in caplog.text


def test_a_robot_waits_before_the_zone_while_the_way_out_is_taken():
    scene = Scene(two_rooms(), {"ahead": (5, 4), "behind": (1, 4)}, fleet_with(PLAIN, DOOR))
    scene.send(ahead=(15, 4), behind=(14, 6))
    scene.until(lambda: scene.place("ahead")[0] > 8)
    scene.break_down("ahead", 30, silent=False)
    scene.wait(25)
    assert scene.place("behind")[0] < 6.75
    scene.until_arrived("ahead", "behind")


def test_nobody_queues_or_steps_aside_in_a_zone():
    ring = (6, 2, 10, 3.3), (6, 4.7, 10, 6), (6, 2, 7.3, 6), (8.7, 2, 10, 6)
    starts = {"idle": (8, 4), "a": (1, 4), "b": (1, 1), "c": (15, 7)}
    scene = Scene(hall(), starts, fleet_with(PLAIN, *ring))
    for name in "abc":
        assert scene.ask(GoalChange(name, Pose(8, 4), hold=True)).status == Status.OK
    scene.wait(40)
    assert scene.arrived == ["a"]
    assert all(gap_to(part, *scene.place(name)) > 0.25 for name in starts for part in ring)


def test_a_goal_in_a_zone_is_refused_and_a_robot_that_turns_up_there_is_moved_out():
    scene = Scene(two_rooms(), {"a": (1, 4), "inside": (7.3, 3.3)}, fleet_with(PLAIN, DOOR))
    answer = scene.ask(GoalChange("a", Pose(8.6, 4)))
    assert (answer.status, "no-stopping zone 'z0'" in answer.message) == (Status.BLOCKED, True)
    assert scene.ask(GoalChange("new", None, start=Pose(8.7, 4.7))).status == Status.OK
    scene.until(lambda: gap_to(DOOR, *scene.place("inside")) > 0.25, 20)


def test_a_zone_that_is_added_on_the_way_counts_at_once():
    scene = Scene(hall(), {"a": (1, 4), "b": (1, 6)}, fleet_with(PLAIN))
    scene.send(a=(15, 4), b=(10, 6))
    scene.wait(2)
    old, area = scene.coordinator.planner, (7, 0, 11, 8)
    scene.coordinator.set_planner(Planner(old.occupancy, fleet_with(PLAIN, area), previous=old))
    while "a" not in scene.arrived:
        scene.wait(0.1)
        assert scene.now < 60
        assert all(
            gap_to(area, *v.permit.waypoints[-1][:2]) > 0.25 for v in scene.vehicles.values()
        )
    assert "no-stopping zone 'z0'" in scene.state("b").message
