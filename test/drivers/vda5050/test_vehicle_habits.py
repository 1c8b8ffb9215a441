"""Where clients depart from the standard: it is found out, logged, and can be pinned."""

import json

import pytest

from lsrp_planner.drivers.vda5050.settings import VehiclesFile
from lsrp_planner.site.fleet import Fleet
from support import vda_oddities as odd
from support.vda_floor import PROFILE, WITH_HORIZON, Agv, Floor

UNLISTED = Fleet(safety_margin=0.1, profiles={"default": PROFILE})


def pinned(**keys):
    return VehiclesFile(vehicles={"agv": keys})


def roll(floor, metres=20):
    """Release 3 m ahead along a straight route, as the coordinator would."""
    deadline = floor.now + 120
    while floor.agv.x < metres - 0.01 or len(floor.report.waypoints) > 1:
        assert floor.now < deadline, floor.health
        if floor.given_up:
            floor.hail()
        rest = [(x, 0) for x in range(1, metres + 1) if x > floor.report.waypoints[-1].x + 0.01]
        floor.vehicle.expect(floor.leg(*rest), floor.now)
        floor.vehicle.accept(floor.leg(*(place for place in rest if place[0] < floor.agv.x + 3)))
        floor.wait(0.5)


def recalled(floor):
    floor.release((20, 0))
    floor.until(lambda: floor.agv.x > 1)
    floor.recall()
    floor.until(lambda: floor.given_up)
    return floor


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0", "3.0.0"])
def test_of_a_vehicle_that_keeps_to_the_standard_nothing_is_learned(version, caplog):
    floor = Floor(Agv(version=version))
    roll(floor)
    assert (caplog.messages, floor.now < 25) == ([], True)
    assert any(not node["released"] for node in floor.agv.orders[-5]["nodes"])


@pytest.mark.parametrize("version", ["2.0.0", "2.1.0"])
def test_a_vehicle_gets_only_the_standards_keys_and_a_theta_if_it_needs_one(version, caplog):
    floor = Floor(odd.KnowsOnlyItsKeys(version=version))
    roll(floor, 8)
    assert not recalled(floor).agv.deafened
    assert "{theta: true}" in caplog.text


@pytest.mark.parametrize(
    ("agv", "file"),
    [
        (odd.KnowsOnlyItsKeys(), pinned(theta=True)),
        (
            odd.KnowsOnlyItsKeys(
                factsheet={
                    "protocolFeatures": {
                        "optionalParameters": [
                            {"parameter": "order.nodes.nodePosition.theta", "support": "REQUIRED"}
                        ]
                    }
                }
            ),
            None,
        ),
    ],
)
def test_a_pin_or_the_factsheet_spares_the_trial(agv, file):
    floor = Floor(agv, file)
    floor.release((1, 0))
    floor.until_driven()
    assert floor.now < 3


@pytest.mark.parametrize("complains", [True, False])
@pytest.mark.parametrize(
    ("needs", "learned"),
    [
        ({}, "instant_key: instantActions"),
        ({"key": "actions", "name_key": "actionName"}, "action_name: true"),
        ({"name_key": "actionName"}, "instant_key: both, action_name: true"),
    ],
)
def test_older_keys_go_to_a_vehicle_that_needs_them(needs, learned, complains, caplog):
    floor = recalled(Floor(odd.ReadsOldKeys(complains=complains, state_period=1.0, **needs)))
    assert learned in caplog.text
    assert floor.agv.x < 1.5
    early_schema = complains or "name_key" in needs
    assert ("allowedDeviationXy" in floor.agv.orders[0]["nodes"][0]["nodePosition"]) == early_schema


def test_a_vehicle_whose_controller_is_not_up_is_never_sent_a_key_that_would_break_it():
    floor = Floor(hail=False)
    for tick in range(2000):
        floor.master.tick(tick / 20)
    assert floor.down.queue
    assert not any(b"actionName" in payload for _, payload in floor.down.queue)


def test_an_unlisted_vehicle_is_sent_nothing_until_it_is_seen_on_our_map():
    floor = Floor(Agv(map_id="upstairs", localised=False), hail=False, fleet=UNLISTED)
    floor.master.tick(floor.now)
    assert floor.health.values["cause"] == "NOT_KNOWN"
    floor.wait(10)
    floor.agv.localised = True
    floor.wait(40)
    assert floor.agv.instants == []
    floor.agv.map_id = "map"
    floor.hail()


def test_a_visualization_on_our_map_is_enough_to_ask_for_a_state():
    floor = Floor(hail=False, fleet=UNLISTED)
    floor.master.hear(f"{floor.agv.topic}/visualization", json.dumps(floor.agv.state()).encode(), 0)
    floor.master.tick(0.0)
    assert b"stateRequest" in floor.down.queue[0][1]


@pytest.mark.parametrize(("refusal", "within"), [("error", 1.5), ("status", 1.5), ("", 5)])
def test_a_vehicle_that_takes_a_cancel_only_as_hard_is_stopped(refusal, within, caplog):
    floor = recalled(Floor(odd.WantsHard(refusal=refusal)))
    assert floor.agv.x < within
    assert "{blocking: HARD}" in caplog.text


@pytest.mark.parametrize("refusal", ["error", "status", ""])
def test_a_vehicle_that_takes_a_pause_only_as_hard_is_paused_and_resumed(refusal):
    floor = Floor(odd.WantsHard(refusal=refusal))
    for kind in ("startPause", "stopPause"):
        run = floor.ask(kind)
        floor.until(lambda run=run: run.ended)
        assert (run.status, floor.agv.paused) == ("FINISHED", kind == "startPause")


def test_the_factsheet_or_a_pin_has_the_first_cancel_taken():
    actions = [{"actionType": "cancelOrder", "blockingTypes": ["HARD"]}]
    declared = odd.WantsHard(factsheet={"protocolFeatures": {"agvActions": actions}})
    for floor in (Floor(declared), Floor(odd.WantsHard(), pinned(blocking="HARD"))):
        assert recalled(floor).agv.instants.count("cancelOrder") == 1


def test_a_pinned_habit_is_kept_and_the_trouble_is_named():
    floor = Floor(odd.WantsHard(), pinned(blocking="NONE"))
    floor.release((20, 0))
    floor.recall()
    floor.wait(5)
    assert (floor.given_up, floor.health.message) == (False, "it does not obey cancelOrder")


def test_a_cancel_that_stays_waiting_holds_up_neither_the_vehicle_nor_the_next_cancel():
    floor = recalled(Floor(odd.LeavesCancelWaiting()))
    floor.restart_master()
    floor.hail()
    assert recalled(floor).agv.x < 2


def test_a_cancel_that_is_still_running_keeps_the_space():
    floor = Floor(Agv(line_guided=True))
    floor.release((5, 0))
    floor.wait(1)
    floor.recall()
    floor.wait(0.2)
    floor.agv.paused = True
    floor.wait(60)
    assert not floor.given_up


def test_the_horizon_is_dropped_for_a_vehicle_that_refuses_updates_while_it_has_one(caplog):
    floor = Floor(odd.StitchesOnHorizon())
    roll(floor, 30)
    assert (floor.agv.instants.count("cancelOrder"), floor.now < 40) == (2, True)
    assert "{horizon: false}" in caplog.text


def test_a_vehicle_that_drives_its_horizon_is_found_out_on_floor_that_is_released(caplog):
    roll(Floor(odd.DrivesItsHorizon()))  # `Floor` checks all that it may drive against its permit.
    assert (
        "not released. It is now served as if the vehicles file had {horizon: false}" in caplog.text
    )


@pytest.mark.parametrize("state_period", [0.1, 30])
def test_one_that_was_trusted_is_stopped_by_the_first_node_of_its_horizon(state_period, caplog):
    floor = Floor(odd.DrivesItsHorizon(state_period=state_period), WITH_HORIZON)
    floor._check = lambda report: None
    floor.vehicle.expect(floor.leg(*((x, 0) for x in range(1, 14))), floor.now)
    floor.release((1, 0))
    floor.until(lambda: floor.given_up)
    assert floor.agv.x < (1.4 if state_period < 1 else 2.2)
    assert "{horizon: false}" in caplog.text


def test_a_vehicle_that_takes_no_updates_and_keeps_its_nodes_gets_whole_orders(caplog):
    floor = Floor(odd.TakesNoUpdates())
    roll(floor)
    floor.release((30, 0))
    floor.wait(1)
    floor.recall()
    floor.until(lambda: floor.given_up)
    for learned in ("horizon: false", "updates: false", "keeps_nodes: true"):
        assert learned in caplog.text
    floor.restart_master()
    floor.hail()


def test_a_vehicle_may_leave_its_version_and_its_map_empty():
    class Terse(Agv):
        def header(self, now=0.0):
            return super().header(now) | {"version": ""}

    roll(Floor(Terse(map_id=""), pinned(map_id="")), 2)


@pytest.mark.parametrize("period", [1, 5, 15, 30])
@pytest.mark.parametrize("ignored", [("stateRequest",), ("stateRequest", "factsheetRequest")])
def test_a_vehicle_that_ignores_requests_joins_and_stays_heard(period, ignored):
    floor = Floor(odd.IgnoresStateRequests(state_period=period, ignored=ignored), hail=False)
    floor.until(lambda: floor.report, seconds=2 * period + 7 if ignored[1:] else 1)
    floor.wait(period + 1)
    floor.hail()
    asked = len(floor.agv.instants)
    for _ in range(120):
        floor.wait(1)
        assert not floor.silent
    assert len(floor.agv.instants) < asked + 30
    assert recalled(floor).agv.x < 2


@pytest.mark.parametrize("field", ["allowedDeviationXY", "maximumSpeed"])
def test_an_unsupported_field_is_left_out_unless_it_is_a_speed_limit(field):
    class Picky(Agv):
        def _order(self, order):
            if field not in json.dumps(order):
                return super()._order(order)
            self.errors = [odd.error("UNSUPPORTED_PARAMETER", "CRITICAL", parameter=field)]
            return None

    floor = Floor(Picky(version="3.0.0"))
    floor.release((1, 0))
    floor.until(lambda: floor.given_up)
    assert field in floor.health.message
    assert "max_speed" in floor.health.values["what to do"]
    floor.hail()
    floor.release((1, 0))
    floor.until(lambda: len(floor.report.waypoints) == 1)
    assert floor.given_up == (field == "maximumSpeed")
