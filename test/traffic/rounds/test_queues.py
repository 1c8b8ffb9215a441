"""Robots that want one place, or whose way another holds."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Fleet, Pose, Profile, Status, Zone
from lsrp_planner.sim import sites
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.sim.soaking.scenarios import at_workplace
from lsrp_planner.sim.soaking.soak import Soak
from lsrp_planner.traffic.goals import Activity, GoalChange, Settings
from support.fleet_floors import FLEET, Scene, box, hall, site

AISLE = site(16, 8, (8, 0, 16, 3.5), (8, 4.5, 16, 8))


def hold(scene, *names):
    assert scene.ask(*(GoalChange(name, None, hold=True) for name in names)).status is Status.OK


@pytest.mark.parametrize("width", [3.0, 1.0])
def test_a_queue_in_a_one_way_lane_forms_before_the_station(width):
    zones = (
        Zone(polygon=box(3, 0, 27, width), one_way=0.0),
        Zone(polygon=box(3, 9, 27, 12), one_way=math.pi),
    )
    starts = {"a": (15, 0.5), "b": (7, 0.5), "c": (5, 0.5)}
    scene = Scene(site(30, 12, (3, width, 27, 9)), starts, replace(FLEET, zones=zones))
    hold(scene, "a")
    for name in "bc":
        assert "taken by" in scene.send(**{name: (15, 0.5)}).message
    scene.wait(20)
    assert 13 < scene.place("b")[0] < 15.05
    assert scene.place("c")[0] < 15.05
    scene.send(a=(29, 6))
    scene.until_arrived("b", seconds=5)
    scene.send(b=(29, 8))
    scene.until_arrived("c", seconds=12)


def test_a_robot_waits_outside_a_dead_end_and_lets_the_one_inside_out():
    scene = Scene(AISLE, {"a": (15.6, 4), "b": (2, 1)})
    hold(scene, "a")
    scene.send(b=(15.6, 4))
    scene.wait(30)
    waits = scene.place("b")
    assert 5 < waits[0] < 8
    scene.send(a=(2, 7))
    scene.until_arrived("a", seconds=16)
    scene.until_arrived("b", seconds=10)


@pytest.mark.parametrize("made_of", ["walls", "mask", "zones"])
def test_an_idle_robot_is_parked_outside_an_aisle(made_of):
    blocks = (6, 0, 10, 3.5), (6, 4.5, 10, 8)
    zones = tuple(Zone(polygon=box(*block), keep_out=True) for block in blocks)
    rules = {"walls": {}, "mask": {"keepout_mask": site(16, 8, *blocks)}, "zones": {"zones": zones}}
    floor = site(16, 8, *blocks * (made_of == "walls"))
    scene = Scene(floor, {"a": (1, 1), "idle": (8, 4)}, replace(FLEET, **rules[made_of]))
    scene.send(a=(8, 4))
    scene.until_arrived("a")
    scene.wait(10)
    assert not 6 < scene.place("idle")[0] < 10


def test_robots_that_a_held_one_shuts_in_name_it_stay_put_and_leave_after_it():
    scene = Scene(AISLE, {"inner": (15.5, 4), "middle": (14.5, 4), "outer": (13, 4)})
    hold(scene, "inner", "middle", "outer")
    assert "cut off by" in scene.send(inner=(1, 1)).message
    assert "cut off by outer" in scene.send(middle=(1, 7)).message
    scene.wait(20)
    for name, place in ("inner", (15.5, 4)), ("middle", (14.5, 4)):
        state = scene.state(name)
        assert (state.activity, state.waiting_for) == (Activity.WAITING, "outer")
        assert scene.place(name) == place
    scene.send(outer=(4, 4))
    scene.until_arrived("inner", "middle", "outer", seconds=30)


def test_goals_that_overlap_in_a_chain_are_served_in_the_order_of_their_changes():
    scene = Scene(hall(), {"b": (8, 4), "a": (1, 1), "c": (10, 6)})
    hold(scene, "b")
    scene.send(a=(8.4, 4))
    scene.send(c=(8.8, 4))
    scene.wait(30)
    assert scene.arrived == []
    scene.send(b=(1, 7))
    scene.until_arrived("a", "c")
    assert [name for name in scene.arrived if name != "b"] == ["a", "c"]


@pytest.mark.parametrize(("order", "first"), [("requested", "far"), ("soonest", "near")])
def test_the_goal_order_says_who_gets_a_place(order, first):
    starts = {"far": (1, 4), "near": (37, 4)}
    scene = Scene(site(40, 8), starts, settings=Settings(goal_order=order))
    scene.send(far=(39, 4))
    scene.send(near=(39, 4))
    scene.until(lambda: scene.arrived, 4 if first == "near" else 45)
    assert scene.arrived == [first]
    scene.until_arrived("far", "near")


def test_a_far_robot_gets_its_turn_at_a_place_that_near_ones_never_leave_alone():
    starts = {"far": (1, 4), "x": (14, 2), "y": (14, 6)}
    scene = Scene(hall(), starts, settings=Settings(goal_order="soonest"))
    scene.ask(GoalChange("far", Pose(15, 4), hold=True))
    for name in "xy":
        scene.send(**{name: (15, 4)})
    while "far" not in scene.arrived:
        scene.until(lambda: scene.arrived, 30)
        if (name := scene.arrived[0]) != "far":
            there = scene.coordinator.duties()[scene.arrived.pop(0)].goal[:2] == (15, 4)
            scene.send(**{name: starts[name] if there else (15, 4)})
        assert scene.now < 35


def test_a_crowd_at_one_station_takes_turns_within_seconds_and_all_are_served():
    settings, picks = Settings(goal_order="soonest", improving=0.1), []
    soak = Soak(
        at_workplace(sites.pick_stations(1), 16, 0), 0, settings, Mishaps(), upsets=math.inf
    )
    while min(soak.goals.values()) < 2:
        soak.step()
        picks += [soak.floor.now for arrival in soak.floor.arrivals if arrival.pose.x < 1]
        assert soak.floor.now < 330
    assert (picks[-1] - picks[0]) / (len(picks) - 1) < 8 + 8


def test_a_late_robot_is_passed_long_before_it_counts_as_stalled():
    fleet = Fleet(profiles={"default": Profile(radius=0.25, speed=1.0, acceleration=1.0)})
    scene = Scene(hall(), {"ahead": (3, 4), "behind": (1, 4)}, fleet)
    scene.send(ahead=(15, 4), behind=(14, 4))
    scene.wait(2)
    scene.break_down("ahead", 9, silent=False)
    scene.wait(8.8)
    assert scene.place("behind")[0] > scene.place("ahead")[0] + 1
    scene.until_arrived("ahead", "behind")
