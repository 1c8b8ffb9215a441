"""Vehicles under the fleet service: stops, causes, loads and restarts."""

import math
import os
import subprocess
import sys
from pathlib import Path

import pytest

from lsrp_planner.formats import load_lanes
from lsrp_planner.planning import Profile
from lsrp_planner.protocol.actions import ActionRequest, ActionStatus
from lsrp_planner.service.commands import ChangeClosures, Resume, SetProfile, Stop
from lsrp_planner.service.layer import Layer
from lsrp_planner.site.lanes.graph import LaneAction
from support.fleet_floors import hall
from support.lanes import both_ways, graph_of, lif, written
from support.vda_floor import Agv
from support.vda_oddities import Carries, Charges, FailsToLift
from support.vda_yard import Yard

EMPTY = {"loadRestriction": {"unloaded": True, "loaded": False}}
FULL = {"loadRestriction": {"unloaded": False, "loaded": True}}
TRIANGLE = {"A": (0, 0), "B": (3, 0), "C": (6, 0), "D": (4.5, 5)}


def line(action="pick"):
    nodes = {"A": (0, 0), "B": (6, 0, {"actions": (LaneAction(action, "HARD"),)}), "C": (12, 0)}
    return graph_of(nodes, both_ways([("A", "B"), ("B", "C")]), cut=False)


def ways_driven(agv):
    edges = (edge for order in agv.orders for edge in order["edges"] if edge["released"])
    return {edge["startNodeId"] + edge["endNodeId"]: edge["edgeId"] for edge in edges}


@pytest.mark.parametrize("kind", ["free", "on lanes", "line-guided"])
def test_a_stopped_vehicle_brakes_as_soon_as_it_can_and_goes_on_afterwards(kind):
    nodes, agv = {"A": (2, 2), "B": (8, 2), "C": (14, 2)}, Agv("a", 2, 2)
    agv.line_guided = kind == "line-guided"
    lanes = graph_of(nodes, [("A", "B"), ("B", "C")], cut=False)
    yard = Yard(agv, lanes=None if kind == "free" else lanes, occupancy=hall())
    yard.send("a", (14, 2))
    yard.until(lambda: agv.x > 4)
    yard.command(Stop())
    yard.wait(30)
    assert agv.x == pytest.approx(8 if agv.line_guided else 4.1, abs=0.2)
    yard.command(Resume())
    yard.until(lambda: yard.has_arrived("a"), seconds=20)
    assert (agv.x, agv.y) == pytest.approx((14, 2))


@pytest.mark.parametrize("goal", "BC")
@pytest.mark.parametrize("stop_at", [5.5, 5.7, 5.8, 5.9, 5.99])
def test_a_stop_neither_aborts_nor_repeats_a_required_pick(goal, stop_at):
    agv, begun = Agv("a"), set()
    yard = Yard(agv, lanes=line())

    def note_work():
        if agv.work and agv.work[0]["actionId"] not in begun:
            begun.add(agv.work[0]["actionId"])
            agv.work[1] = 8.0
        assert agv.done or not yard.has_arrived("a")

    yard.send("a", goal)
    yard.until(lambda: agv.x > stop_at)
    yard.service.submit(Stop())
    end = yard.now + 20
    yard.until(lambda: note_work() or yard.now > end)
    assert agv.x < 6.01
    yard.command(Resume())
    yard.until(lambda: note_work() or yard.has_arrived("a"))
    assert (len(begun), len(agv.done)) == (1, 1)


@pytest.mark.parametrize(
    ("trouble", "cure", "cause", "words"),
    [
        ({"e_stop": "MANUAL"}, {"e_stop": "NONE"}, "EMERGENCY_STOP", "Release the emergency stop"),
        ({"paused": True}, {"paused": False}, "PAUSED", "stopPause"),
        ({"rejects": "no route"}, {"rejects": ""}, "ORDER_REFUSED", "no route"),
        ({"failures": 1}, {}, "ACTION_FAILED", "action lift at 'B' has failed"),
    ],
)
def test_the_cause_shows_in_the_robots_state_until_it_is_removed(trouble, cure, cause, words):
    agv = FailsToLift("a", failures=0)
    yard = Yard(agv, lanes=line("lift"))
    vars(agv).update(trouble)
    yard.send("a", "C")
    yard.wait(15)
    for _ in range(20):
        yard.wait(1)
        assert (yard.state("a").condition.cause, words in yard.state("a").message) == (cause, True)
    vars(agv).update(cure)
    if not cure:
        yard.ask("a", "retry")
    yard.until(lambda: yard.has_arrived("a"))
    yard.wait(1)
    assert (yard.state("a").condition.cause, yard.state("a").message) == ("", "")


def test_a_charging_vehicle_is_not_even_released_a_move_aside():
    yard = Yard(Charges("a", 8, 4), Agv("b", 2, 4), occupancy=hall())
    yard.drive("b", (14, 4))
    yard.send("b", (8, 4))
    yard.wait(30)
    assert (len(yard.service.route_of("a").waypoints), yard.state("b").waiting_for) == (1, "a")


def test_a_vehicle_that_stops_short_of_its_goal_has_not_arrived():
    agv = Agv("a", 2, 2, early=1.5)
    yard = Yard(agv, occupancy=hall())
    yard.send("a", (8, 2))
    yard.until(lambda: agv.x > 7)
    agv.short = 0.8
    yard.wait(30)
    assert (agv.x < 7.7, yard.has_arrived("a")) == (True, False)
    agv.short = 0.0
    yard.until(lambda: yard.has_arrived("a"))
    assert agv.x == pytest.approx(8)


@pytest.mark.parametrize("assumed", [None, False, True])
def test_the_load_decides_the_route(tmp_path, assumed):
    edges = both_ways([("A", "B"), ("B", "C", EMPTY), ("B", "D", FULL), ("D", "C")])
    graph = load_lanes(written(tmp_path / "site", lif(TRIANGLE, edges)), loaded=assumed)
    agv = Carries("a")
    yard = Yard(agv, lanes=graph)
    yard.drive("a", "C")
    assert yard.ask("a", "pick") == "FINISHED"
    yard.drive("a", "A")
    assert ways_driven(agv) == {"AB": "E0", "BC": "E1", "CD": "E7", "DB": "E6", "BA": "E4"}


def test_a_load_that_is_picked_up_on_the_way_changes_the_route_and_closures_hold(tmp_path):
    pick = {"actionType": "pick", "requirementType": "REQUIRED", "blockingType": "HARD"}
    nodes = TRIANGLE | {"B": (3, 0, {"actions": [pick]}), "E": (4.5, -7)}
    ways = [("B", "C", EMPTY), ("B", "D", FULL), ("D", "C"), ("B", "E", FULL), ("E", "C")]
    graph = load_lanes(written(tmp_path / "site", lif(nodes, [("A", "B"), *ways])), loaded=False)
    agv = Carries("a")
    yard = Yard(agv, lanes=graph)
    yard.command(ChangeClosures(close=("E2",)))
    yard.drive("a", "C")
    assert (list(ways_driven(agv)), len(agv.done)) == (["AB", "BE", "EC"], 1)


def test_a_new_profile_reaches_the_vehicles_orders():
    careful, agv = Profile(name="careful", radius=0.3, speed=0.5, safety_margin=0.3), Agv("a", 2, 2)
    yard = Yard(agv, occupancy=hall(), profiles={"careful": careful})
    yard.command(SetProfile(robot="a", profile="careful"))
    yard.drive("a", (4, 2))
    order = agv.orders[0]
    assert order["nodes"][-1]["nodePosition"]["allowedDeviationXY"] == 0.15
    assert order["edges"][-1]["maxSpeed"] == pytest.approx(0.5, abs=0.01)


def test_the_service_runs_vehicles_without_ros_and_a_restart_loses_nothing(tmp_path):
    program = "import sys; sys.modules['rclpy'] = sys.modules['lsrp_msgs'] = None; import runpy; "
    program += "runpy.run_path(sys.argv[1])['restart_in_mid_shift'](sys.argv[2])"
    path = os.pathsep.join([str(Path(__file__).parents[2]), *sys.path])
    command = [sys.executable, "-c", program, __file__, str(tmp_path / "state")]
    subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, check=True)


def restart_in_mid_shift(state_file):
    """One vehicle drives, one picks, and one is stopped, each with a goal."""

    class Results(Layer, list):
        on_action_result = list.append

    agvs = Agv("driver", 2, 2), Carries("picker", 2, 4), Agv("stopped", 2, 6)
    yard, results = Yard(*agvs, occupancy=hall(), state_file=state_file), Results()
    goals = {"driver": (14, 2), "picker": (4, 4), "stopped": (14, 6)}
    for name, goal in goals.items():
        yard.send(name, goal, hold=True)
    yard.until(lambda: yard.has_arrived("picker"))
    yard.command(Stop(robots=("stopped",)))
    pick = ActionRequest("picker", "job 1", "pick", "", yard.service.duties()["picker"].goal)
    yard.service.request_action(pick)
    yard.until(lambda: agvs[1].work)
    duties, last_event = yard.service.duties(), yard.service.store.events.last
    assert agvs[0].driving

    yard.restart()
    yard.service.add_layer(results)
    assert yard.service.duties() == duties
    yard.until(lambda: yard.has_arrived("driver"))
    yard.service.request_action(pick._replace(only_ask=True))
    yard.until(lambda: results)
    assert (results[0].status, len(agvs[1].done)) == (ActionStatus.FINISHED, 1)
    assert (agvs[2].x < 7, yard.state("picker").condition.loaded) == (True, True)
    yard.command(Resume(robots=("stopped",)))
    yard.until(lambda: yard.has_arrived("stopped"))
    assert all(math.dist((agv.x, agv.y), goals[agv.name]) < 0.01 for agv in agvs)
    assert yard.service.store.events.last > last_event
    yard.service.close()
