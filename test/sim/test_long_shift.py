"""Short soaks, and their referee. `python -m benchmark.soak` runs a long one."""

import logging
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose
from lsrp_planner.sim import sites
from lsrp_planner.sim.radio import Mishaps
from lsrp_planner.sim.soaking.scenarios import Scenario, at_workplace, random_scenario
from lsrp_planner.sim.soaking.soak import HARSH, Soak
from lsrp_planner.traffic.control import releaser
from lsrp_planner.traffic.control.releaser import Releaser
from lsrp_planner.traffic.goals import GOAL_ORDERS, Settings
from lsrp_planner.traffic.rounds.goal_router import GoalRouter
from support.fleet_floors import two_rooms
from support.lanes import both_ways, graph_of, planner_on
from support.no_stopping import DOOR, PLAIN, fleet_with


@pytest.mark.parametrize(
    ("site", "order"),
    [
        (sites.open_floor, "requested"),
        (sites.pick_stations, "soonest"),
        (sites.doors, "soonest"),
        (sites.dead_ends, "requested"),
    ],
)
def test_no_contact_and_no_lost_goal_at_a_workplace(site, order):
    soak = Soak(
        at_workplace(site(), 10, 1), 1, Settings(goal_order=order, improving=0.1), upsets=60
    )
    while min(soak.goals.values()) < 6 or not (soak.restarts and soak.map_changes):
        soak.step()
        assert soak.faults == []
        assert soak.longest_trip < 500


@pytest.mark.parametrize("seed", range(8))
def test_no_fault_on_a_random_site_whatever_goes_wrong(seed):
    settings = Settings(goal_order=GOAL_ORDERS[seed // 2 % 2], improving=0.05)
    mishaps = replace(HARSH, breakdowns=6, misreports=6)
    soak = Soak(random_scenario(seed), seed, settings, mishaps, upsets=80)
    soak.run(30)
    assert soak.faults == []


def on_two_lanes():
    """Both lanes are in one mutex group, and `a` drives to and fro before it."""
    nodes = {f"{x},{y}": (x, y) for y in (0, 3) for x in (0, 4, 10)}
    lanes = [(f"0,{y}", f"4,{y}") for y in (0, 3)]
    lanes += [(f"4,{y}", f"10,{y}", {"mutex": "m"}) for y in (0, 3)]
    planner, goals = planner_on(graph_of(nodes, both_ways(lanes))), [Pose(4, 0), Pose(0, 0)] * 99
    scenario = Scenario("", planner, {"a": Pose(0, 0, 0), "b": Pose(0, 3, 0)}, {"a": iter(goals)})
    soak = Soak(scenario, 0, Settings(), Mishaps(), upsets=1e12)
    soak.run(1)
    assert soak.faults == []
    return soak


@pytest.mark.parametrize(
    ("a", "b", "fault"), [((4, 0), (4.4, 0), "touched"), ((6, 0), (6, 3), "mutex group m")]
)
def test_the_referee_sees_robots_where_they_must_not_be(a, b, fault):
    soak = on_two_lanes()
    soak.floor.vehicles["a"].pose, soak.floor.vehicles["b"].pose = Pose(*a, 0), Pose(*b, 0)
    soak.step()
    assert fault in soak.faults[0]


@pytest.mark.parametrize(
    ("part", "name", "broken", "fault"),
    [
        (Releaser, "_note_arrival", lambda *_: None, "has no arrival"),
        (Releaser, "_stops_on_goal", lambda _, robot: robot.duty.pending, "said to have arrived"),
        (GoalRouter, "direct", lambda *_: None, "starved"),
        (GoalRouter, "direct", lambda *_: logging.getLogger("lsrp_planner").error("x"), "logged"),
    ],
)
def test_the_referee_sees_a_faulty_coordinator(
    part, name, broken, fault, monkeypatch, expected_errors
):
    expected_errors.append("x")
    soak = on_two_lanes()
    monkeypatch.setattr(part, name, broken)
    soak.run(5)
    assert fault in soak.faults[0]


def test_the_referee_sees_a_release_that_ends_in_a_no_stopping_zone(monkeypatch):
    planner = Planner(two_rooms(), fleet_with(PLAIN, DOOR))
    scenario = Scenario("", planner, {"a": Pose(1, 4, 0)}, {"a": iter([Pose(15, 4)] * 9)})
    monkeypatch.setattr(releaser, "takewhile", lambda *_: ())
    soak = Soak(scenario, 0, Settings(), Mishaps(), upsets=1e12)
    soak.run(1)
    assert "in a no-stopping zone" in soak.faults[0]
