"""Vehicles through the drivers' interface: their conditions, and the coordinator's actions."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionRequest, ActionStatus
from support.lanes import graph_of
from support.vda_floor import FLEET, PROFILE, WITH_HORIZON, Agv, Floor
from support.vda_oddities import Carries, Charges, MeetsObstacles, error

PICK = ActionRequest("agv", "job 1/stop 0", "pick", '{"loadType": "EPAL"}', Pose(0.0, 0.0))
SHORT_IDS = {"protocolLimits": {"maxStringLens": {"idLen": 5, "idNumericalOnly": True}}}


def ask(floor, request, until=lambda status: status is not ActionStatus.RUNNING):
    """Repeats the request as the coordinator does, and returns the first answer that will do."""
    floor.results.clear()
    for _ in range(300):
        floor.driver.send([request], floor.now)
        floor.wait(0.5)
        if found := [r for r in floor.results if r.id == request.id and until(r.status)]:
            return found[0]
    pytest.fail(f"No answer: {floor.health}")


def begin(floor, request, seconds):
    ask(floor, request, lambda status: status is ActionStatus.RUNNING)
    floor.agv.work[1] = seconds


def test_a_condition_has_battery_load_mode_errors_and_action():
    floor = Floor(Carries())
    floor.agv.errors.append(error("lowOil"))
    floor.wait(5)
    well = floor.conditions[-1]
    assert well[1:7] == (0.81, False, False, "AUTOMATIC", ("WARNING lowOil",), "")
    assert (well.cause, well.can_drive, well.takes_actions) == ("", True, True)
    assert 4 <= floor.conditions.count(well) <= 6
    begin(floor, PICK, 2)
    assert (floor.conditions[-1].action, floor.conditions[-1].is_fault) == ("pick", False)
    floor.until(lambda: floor.results[-1].status is ActionStatus.FINISHED)
    assert (floor.conditions[-1].action, floor.conditions[-1].loaded) == ("", True)


@pytest.mark.parametrize(
    ("agv", "cause", "is_fault", "can_drive"),
    [
        (lambda: Agv(e_stop="MANUAL"), "EMERGENCY_STOP", True, False),
        (lambda: Agv(paused=True), "PAUSED", False, False),
        (lambda: Agv(rejects="no"), "ORDER_REFUSED", True, True),
        (MeetsObstacles, "CRITICAL_ERROR", True, True),
        (lambda: Charges(stops="FAILED"), "STILL_CHARGING", False, True),
    ],
)
def test_a_cause_that_only_an_order_clears_leaves_it_able_to_drive(agv, cause, is_fault, can_drive):
    floor = Floor(agv())
    floor.release((5, 0))
    floor.wait(8)
    last = floor.conditions[-1]
    assert (last.cause, last.is_fault, last.can_drive) == (cause, is_fault, can_drive)
    assert last.message.endswith(floor.health.values["what to do"])
    assert last.stays == (cause == "STILL_CHARGING")


@pytest.mark.parametrize("seed", range(12))
def test_each_action_is_done_once_through_losses_and_restarts(seed):
    floor = Floor(Carries(factsheet=SHORT_IDS if seed % 2 else {}), seed=seed)
    floor.down.loss = floor.up.loss = 0.15
    kinds = ["pick", "drop"] * 3
    for number, kind in enumerate(kinds):
        request = PICK._replace(id=f"job {number}", kind=kind)
        floor.driver.send([request], floor.now)
        floor.wait(floor.rng.uniform(0, 2))
        floor.restart_master()
        assert ask(floor, request).status is ActionStatus.FINISHED
    assert [action["actionType"] for action in floor.agv.done] == kinds
    assert all(action["actionId"].isdigit() for action in floor.agv.done)


@pytest.mark.parametrize("bridge_restarts", [False, True])
def test_a_result_is_still_told_after_the_vehicle_has_had_another_order(bridge_restarts):
    floor = Floor(Agv(factsheet=SHORT_IDS))
    begin(floor, PICK, 1)
    if bridge_restarts:
        floor.restart_master()
        floor.hail()
    floor.release((2, 0))
    floor.until_driven()
    assert "pick" not in str(floor.agv.actions)
    for request in (PICK._replace(only_ask=True), PICK):
        assert ask(floor, request).status is ActionStatus.FINISHED
    assert [len(action["actionId"]) for action in floor.agv.done] == [5]


def test_a_result_that_was_unknown_is_told_once_the_vehicle_is_back():
    floor = Floor()
    begin(floor, PICK, 5)
    floor.up.loss = 1
    assert ask(floor, PICK).status is ActionStatus.UNKNOWN
    assert ask(floor, PICK).status is ActionStatus.UNKNOWN
    floor.up.loss = 0
    floor.wait(6)
    assert (ask(floor, PICK).status, len(floor.agv.done)) == (ActionStatus.FINISHED, 1)


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"only_ask": True}, ActionStatus.UNKNOWN, "knows nothing"),
        ({"cancel": True}, ActionStatus.REFUSED, "cancelled"),
        ({"place": Pose(1, 0)}, ActionStatus.REFUSED, "stands 1.00 m from"),
        ({"place": Pose(1, 0), "kind": "startCharging"}, ActionStatus.REFUSED, "1.00 m"),
        ({"place": Pose(math.nan, 0)}, ActionStatus.REFUSED, "from the action's place"),
        ({"parameters": "{"}, ActionStatus.REFUSED, "not JSON"),
    ],
)
def test_what_must_not_be_begun_is_not_sent(change, status, words):
    floor = Floor()
    result = ask(floor, PICK._replace(**change))
    floor.wait(3)
    assert (result.status, words in result.message) == (status, True)
    assert (floor.agv.orders, "startCharging" in floor.agv.instants) == ([], False)


def test_an_action_that_waits_for_a_pause_to_end_is_refused_if_the_vehicle_was_moved():
    floor = Floor(Agv(paused=True))
    floor.driver.send([PICK], floor.now)
    floor.wait(3)
    floor.agv.x, floor.agv.paused = 2.0, False
    assert (ask(floor, PICK).status, floor.agv.orders) == (ActionStatus.REFUSED, [])


def test_an_action_whose_order_crosses_an_emergency_stop_is_done_afterwards():
    floor = Floor()
    floor.driver.send([PICK], floor.now)
    floor.until(lambda: any(topic.endswith("order") for topic, _ in floor.down.queue))
    floor.agv.e_stop = "MANUAL"
    floor.wait(5)
    floor.agv.e_stop = "NONE"
    assert (ask(floor, PICK).status, len(floor.agv.done)) == (ActionStatus.FINISHED, 1)


@pytest.mark.parametrize(("kind", "status"), [("pick", "FINISHED"), ("wash", "FAILED")])
def test_a_cancel_ends_any_action_but_the_handling_of_a_load(kind, status):
    floor, request = Floor(), PICK._replace(kind=kind)
    begin(floor, request, 5)
    assert ask(floor, request._replace(cancel=True)).status.name == status


@pytest.mark.parametrize("stops", ["FINISHED", ""])
def test_charging_is_started_and_stopped_also_across_a_restart(stops):
    floor = Floor(Charges(charging=False, stops=stops))
    start = PICK._replace(kind="startCharging", parameters="")
    assert ask(floor, start).status is ActionStatus.FINISHED
    assert (floor.conditions[-1].charging, floor.conditions[-1].stays) == (True, True)
    floor.agv.actions.clear()
    floor.restart_master()
    assert ask(floor, start._replace(only_ask=True)).status is ActionStatus.FINISHED
    assert ask(floor, start._replace(id="2", kind="stopCharging")).status is ActionStatus.FINISHED
    assert floor.agv.charging == (not stops)


def test_charging_starts_only_when_the_order_is_over_and_no_move_comes_between():
    floor = Floor(Charges(charging=False), WITH_HORIZON)
    floor.release((-1, 0), (1, 0))
    floor.vehicle.expect(floor.leg((1, 1)), floor.now)
    floor.until_driven()
    assert floor.agv.nodes
    floor.driver.send([ActionRequest("agv", "1", "startCharging", "", Pose(1, 0))], floor.now)
    floor.vehicle.accept(floor.leg((2, 0)))
    floor.until(lambda: floor.agv.charging)
    assert (floor.agv.nodes, floor.agv.x) == ([], pytest.approx(1))


@pytest.mark.parametrize("steps", range(4))
def test_a_recall_neither_aborts_nor_repeats_a_pick(steps):
    floor = Floor()
    floor.driver.send([PICK, floor.leg((3, 0))], floor.now)
    floor.wait(0.05 * steps)
    floor.recall()
    assert ask(floor, PICK).status is ActionStatus.FINISHED
    floor.until(lambda: floor.given_up)
    assert (len(floor.agv.done), floor.agv.x, "cancelOrder" in floor.agv.instants) == (1, 0, False)


@pytest.mark.parametrize("recalled", [False, True])
def test_a_vehicle_that_is_paused_short_of_a_node_that_it_calls_reached_keeps_its_floor(recalled):
    floor = Floor(Agv(early=1.5))
    floor.release((4, 0))
    floor.until(lambda: floor.agv.last[1] == 2)
    floor.agv.paused = True
    if recalled:
        floor.recall()
    floor.wait(20)
    assert (floor.given_up, [w.x for w in floor.report.waypoints]) == (False, [0, 4])
    floor.agv.paused = False
    floor.until(lambda: len(floor.report.waypoints) == 1)
    floor.wait(5)
    assert floor.report.waypoints[0].x == pytest.approx(floor.agv.x)


@pytest.mark.parametrize("takes_orders", [False, True])
def test_one_that_stops_there_unexplained_is_ordered_to_stay_before_it_is_freed(takes_orders):
    class Blocked(Agv):
        blocked = False

        @property
        def driving(self):
            return super().driving and not self.blocked

    floor = Floor(Blocked(early=1.5))
    floor.release((4, 0))
    floor.until(lambda: floor.agv.last[1] == 2)
    floor.agv.blocked, floor.agv.rejects = True, "" if takes_orders else "still driving"
    floor.wait(20)
    assert (floor.given_up, floor.report.reached) == (takes_orders, 0)
    floor.agv.blocked = False
    floor.wait(5)
    assert floor.agv.x == pytest.approx(2.5 if takes_orders else 4, abs=0.1)
    assert [w.x for w in floor.report.waypoints] == [pytest.approx(floor.agv.x)]


def test_a_release_along_an_edge_that_the_load_bars_is_not_driven():
    lanes = graph_of({"A": (0, 0), "B": (3, 0)}, [("A", "B", {"loaded": False})], cut=False)
    fleet = replace(FLEET, robots={"agv": replace(PROFILE, lanes=lanes)})
    floor = Floor(Carries(loads=[{"loadType": "EPAL"}]), fleet=fleet)
    floor.release((3, 0))
    floor.wait(5)
    assert (floor.agv.orders, floor.conditions[-1].cause) == ([], "WRONG_LOAD")
    assert floor.conditions[-1].message.startswith("It is loaded, and so may not drive the edge")


def test_a_changed_fleet_holds_from_the_next_order_on():
    floor = Floor()
    floor.release((2, 0))
    floor.wait(0.5)
    floor.fleet = replace(FLEET, safety_margin=0.4)
    floor.until_driven()
    floor.release((4, 0))
    floor.until_driven()
    last_nodes = (order["nodes"][-1]["nodePosition"] for order in floor.agv.orders)
    assert [position["allowedDeviationXY"] for position in last_nodes] == [0.05, 0.2]
