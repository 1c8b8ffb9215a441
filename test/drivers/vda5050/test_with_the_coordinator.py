"""What takes both the coordinator and the master control: goals, and the meaning of a layout."""

import math

import pytest

from lsrp_planner.site.lanes.graph import LaneAction
from lsrp_planner.status import RefusalError
from support.fleet_floors import hall
from support.lanes import both_ways, graph_of
from support.vda_floor import Agv
from support.vda_oddities import ON_OPEN_FLOOR, Carries, Charges, FailsToLift
from support.vda_yard import Yard

LIFT, PICK = ({"actions": (LaneAction(kind, "HARD"),)} for kind in ("lift", "pick"))
LINE = graph_of(
    {"A": (0, 0), "B": (3, 0, LIFT), "C": (9, 0), "D": (15, 0)},
    both_ways([("A", "B"), ("B", "C"), ("C", "D")]),
    cut=False,
)


def edges_driven(agv):
    return [edge for order in agv.orders for edge in order["edges"] if edge["released"]]


def done(agv):
    return [action["actionType"] for action in agv.done]


def test_a_drop_is_refused_for_a_vehicle_that_queues_or_was_moved_aside():
    yard = Yard(Agv("a", 2, 2), Agv("b", 8, 4), occupancy=hall())
    yard.send("b", (8, 4), hold=True)
    yard.send("a", (8, 4))
    yard.wait(30)
    with pytest.raises(RefusalError, match=r"a stands \d\.\d\d m from its goal. Let it arrive"):
        yard.ask("a", "drop")
    yard.send("b", (8, 4))
    yard.until(lambda: yard.has_arrived("a"))
    yard.wait(10)
    assert yard.ask("a", "drop") == "FINISHED"
    with pytest.raises(RefusalError, match=r"b stands .* from its goal"):
        yard.ask("b", "drop")
    assert (done(yard.agvs["a"]), done(yard.agvs["b"])) == (["drop"], [])


def test_a_charging_vehicle_is_not_moved_aside_but_leaves_for_a_goal():
    charger = Charges("a", 8, 4)
    yard = Yard(charger, Agv("b", 2, 2), occupancy=hall())
    yard.send("b", (8, 4))
    yard.wait(60)
    assert (charger.charging, charger.orders, yard.has_arrived("b")) == (True, [], False)
    yard.drive("a", (14, 4))
    yard.until(lambda: yard.has_arrived("b"))
    assert charger.dragged == 0


def test_a_vehicle_has_not_arrived_while_a_required_action_runs():
    agv = Agv("a")
    yard = Yard(agv, lanes=LINE)
    yard.send("a", "B")
    yard.until(lambda: agv.work)
    agv.work[1] = 40.0
    yard.until(lambda: yard.has_arrived("a"))
    assert (done(agv), agv.work) == (["lift"], None)


@pytest.mark.parametrize("goal", ["B", "D"])
@pytest.mark.parametrize(("remedy", "lifts"), [("retry", 2), ("skipRetry", 1), ("MANUAL", 2)])
def test_a_failed_required_action_stops_the_vehicle_until_it_is_seen_to(goal, remedy, lifts):
    agv = FailsToLift("a")
    yard = Yard(agv, lanes=LINE)
    yard.send("a", goal)
    yard.wait(40)
    level, message, values = yard.health("a")
    assert (agv.x, yard.has_arrived("a"), level) == (pytest.approx(3), False, "ERROR")
    assert "required action lift at 'B' has failed" in message
    assert "skipRetry" in values["what to do"]
    if remedy == "MANUAL":
        agv.switch("MANUAL")
        yard.wait(1)
        agv.switch("AUTOMATIC")
    else:
        assert yard.ask("a", remedy) == "FINISHED"
    yard.until(lambda: yard.has_arrived("a"))
    assert done(agv) == ["lift"] * lifts


def test_an_action_that_a_restart_has_cut_short_is_done_before_the_vehicle_arrives():
    agv = Agv("a")
    yard = Yard(agv, lanes=LINE)
    yard.send("a", "B")
    yard.until(lambda: agv.work)
    yard.wait(0.2)
    agv.restart()
    yard.until(lambda: yard.has_arrived("a"))
    assert done(agv) == ["lift"]


def test_a_failed_action_on_an_edge_stops_the_vehicle_on_that_edge():
    blink = {"actions": (LaneAction("blink", "NONE"),)}
    agv = Agv("a")
    yard = Yard(agv, lanes=graph_of({"A": (0, 0), "B": (9, 0)}, [("A", "B", blink)], cut=False))
    yard.send("a", "B")
    yard.until(lambda: agv.x > 1)
    agv._note(edges_driven(agv)[0]["actions"][0], "FAILED")
    yard.wait(20)
    assert agv.x < 1.5
    assert "blink on 'L0' has failed" in yard.health("a").message


@pytest.mark.parametrize("levels", [("low", "top"), ("top", "low")])
def test_a_vehicle_goes_to_the_level_of_a_rack_that_was_named(levels):
    rack = {"low": (4, 0, PICK), "top": (4, 0, LIFT)}
    nodes = {"A": (0, 0)} | {name: rack[name] for name in levels}
    agv = Agv("a")
    yard = Yard(agv, lanes=graph_of(nodes, both_ways([("A", "low"), ("A", "top")]), cut=False))
    yard.drive("a", "top")
    assert (agv.last[0], done(agv)) == ("top", ["lift"])
    yard.restart_master()
    yard.wait(5)
    yard.drive("a", "A")
    assert (edges_driven(agv)[-1]["edgeId"], "pick" in done(agv)) == ("L3", False)


@pytest.mark.parametrize("first", "PQ")
@pytest.mark.parametrize(
    ("goal", "edges", "picks"),
    [("P", ["L0"], 0), ("Q", ["L0", "L1"], 1), ("Z", ["L0", "L1", "L2"], 1)],
)
def test_an_edge_between_two_nodes_in_one_place_is_ordered_only_if_needed(
    first, goal, edges, picks
):
    stack = {"P": (4, 0, {"yaw": 0.0}), "Q": (4, 0, {"yaw": 1.57} | PICK)}
    nodes = {"A": (0, 0), first: stack[first]} | stack | {"Z": (4, 4)}
    agv = Agv("a")
    yard = Yard(agv, lanes=graph_of(nodes, [("A", "P"), ("P", "Q"), ("Q", "Z")], cut=False))
    yard.drive("a", goal)
    assert [edge["edgeId"] for edge in edges_driven(agv)] == edges
    assert (agv.last[0], len(agv.done)) == (goal, picks)


def test_a_dead_end_that_forbids_turning_is_left_in_reverse():
    rules = {"turn_at_start": "NONE", "turn_at_end": "NONE", "rotation_allowed": False}
    spur = both_ways([("B", "C", rules | {"backward": backward}) for backward in (False, True)])
    nodes = {"A": (0, 0), "B": (3, 0), "C": (6, 0)}
    agv = Agv("a")
    yard = Yard(agv, lanes=graph_of(nodes, [*both_ways([("A", "B")]), *spur], cut=False))
    for goal in "CA":
        yard.drive("a", goal)
    facings = {e["startNodeId"] + e["endNodeId"]: e["orientation"] for e in edges_driven(agv)}
    assert (facings["BC"], facings["CB"]) == (0, pytest.approx(math.pi))


def test_the_load_chooses_between_two_edges_and_bars_a_third():
    lanes = [("A", "B", {"loaded": loaded}) for loaded in (False, True)]
    lanes.append(("B", "C", {"loaded": False}))
    agv = Carries("a", loads=[{"loadType": "EPAL"}])
    yard = Yard(agv, lanes=graph_of({"A": (0, 0), "B": (3, 0), "C": (6, 0)}, lanes, cut=False))
    yard.drive("a", "B")
    yard.send("a", "C")
    yard.wait(20)
    assert [edge["edgeId"] for edge in edges_driven(agv)] == ["L1"]
    assert "barred to it while it is loaded" in yard.state("a").message
    agv.loads = ()
    yard.until(lambda: yard.has_arrived("a"))


def test_a_fleet_with_one_vehicle_of_each_oddity_serves_its_goals():
    places = [(x, y) for x in range(1, 16, 2) for y in (1, 4, 7)]
    agvs = [kind(name, *places[2 * n]) for n, (name, kind) in enumerate(ON_OPEN_FLOOR.items())]
    yard = Yard(*agvs, occupancy=hall())
    for trip in range(3):
        for agv, goal in zip(agvs, yard.rng.sample(places, len(agvs)), strict=True):
            yard.send(agv.name, goal)
        if trip == 1:
            yard.wait(2)
            yard.restart_master()
        yard.until(lambda: all(yard.has_arrived(agv.name) for agv in agvs), seconds=300)
    assert yard.agvs["Charges"].dragged == 0
