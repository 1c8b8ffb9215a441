"""What goes wrong. `Floor` checks at each report that no space is freed too soon."""

import json
import random

import pytest

from support import vda_oddities as odd
from support.vda_floor import Agv, Floor


def under_way(**quirks):
    floor = Floor(Agv(**quirks))
    floor.release((2, 0), (4, 0), (6, 0))
    floor.wait(1)
    return floor


def drives_again(floor):
    floor.hail()
    floor.release((floor.agv.x, floor.agv.y + 1))
    floor.until_driven()
    assert floor.health.level == "OK"


def test_a_lost_update_is_repeated_as_it_was():
    floor = under_way()
    floor.down.loss = 1
    floor.release((7, 0))
    floor.wait(0.2)
    floor.down.loss = 0
    floor.release((8, 0))
    floor.until_driven()
    assert [order["orderUpdateId"] for order in floor.agv.orders] == [0, 1, 2]


def test_an_update_that_is_only_late_is_not_repeated():
    floor = under_way(state_period=0.2)
    floor.down.held = True
    floor.release((7, 0))
    floor.wait(8)
    floor.down.held = False
    floor.until_driven()
    assert len(floor.agv.orders) == 2


def test_of_a_backlog_of_states_the_latest_is_enough(caplog):
    floor = under_way(state_period=0.2)
    floor.up.held = True
    floor.wait(0.5)
    floor.up.send(f"{floor.agv.topic}/state", b"never read")
    floor.up.send(f"{floor.agv.topic}/state", json.dumps(floor.agv.state(floor.now)).encode())
    backlog = [(*message, False) for message in floor.up.queue]
    floor.master.hear_all(backlog, floor.now)
    assert (floor.vehicle.pose.x, caplog.messages) == (floor.agv.x, [])


def test_an_answer_that_is_listed_in_one_state_only_counts():
    floor = Floor(hail=False)
    floor.until(lambda: floor.vehicle.keeper)
    floor.up.held = True
    floor.wait(0.2)
    floor.agv.actions, floor.agv.told, floor.down.loss = {}, None, 1
    floor.wait(0.1)
    floor.up.held = False
    floor.until(lambda: floor.report, seconds=0.2)


def test_a_late_copy_of_a_state_is_ignored():
    floor = Floor()
    old = json.dumps(floor.agv.state(floor.now)).encode()
    floor.release((3, 0))
    floor.wait(1.5)
    floor.master.hear(f"{floor.agv.topic}/state", old, floor.now)
    floor.until_driven()


def test_a_rejected_order_is_given_up_and_tried_ever_more_slowly():
    floor = Floor(Agv(rejects="no such map"))
    while floor.now < 40:
        floor.release((1, 0))
        floor.until(lambda: floor.given_up)
        floor.hail()
    assert floor.health.level == "ERROR"
    assert "no such map" in floor.health.message
    assert len(floor.agv.orders) < 10
    floor.agv.rejects = ""
    drives_again(floor)


@pytest.mark.parametrize("version", ["2.0.0", "3.0.0"])
@pytest.mark.parametrize("line_guided", [False, True])
def test_a_recall_is_given_up_only_where_the_vehicle_has_stopped(version, line_guided):
    floor = under_way(version=version, line_guided=line_guided)
    floor.recall()
    floor.until(lambda: floor.given_up)
    assert not floor.agv.driving
    assert [w.x for w in floor.report.waypoints] == [floor.agv.x]
    assert floor.agv.x == pytest.approx(2 if line_guided else 1, abs=0.15)
    assert floor.agv.instants.count("cancelOrder") == 1
    drives_again(floor)


def test_a_lost_cancel_is_repeated():
    floor = under_way()
    floor.down.loss = 1
    floor.recall()
    floor.wait(0.5)
    floor.down.loss = 0
    floor.until(lambda: floor.given_up)
    assert floor.agv.x < 4


def test_an_order_that_is_still_on_its_way_keeps_its_space_through_a_recall():
    floor = Floor(Agv(state_period=0.2))
    floor.down.held = True
    floor.release((5, 0))
    floor.recall()
    floor.wait(20)
    assert not floor.given_up
    floor.down.held = False
    floor.until(lambda: floor.given_up)
    assert not floor.agv.way


def test_a_recall_leaves_a_paused_vehicle_paused():
    floor = under_way()
    floor.ask("startPause")
    floor.until(lambda: floor.agv.paused)
    floor.recall()
    floor.until(lambda: floor.given_up)
    floor.hail()
    floor.release((5, 5))
    floor.wait(5)
    assert (floor.agv.paused, floor.agv.y, floor.health.message) == (True, 0, "it is paused")


@pytest.mark.parametrize("lists_requests", [True, False])
def test_a_restarted_bridge_is_silent_until_the_vehicle_stands_with_no_order(lists_requests):
    floor = under_way(line_guided=True, lists_requests=lists_requests)
    floor.restart_master()
    floor.until(lambda: floor.report)
    assert (floor.report.epoch, len(floor.report.waypoints), floor.agv.way) == (0, 1, [])
    drives_again(floor)


def test_a_restarted_bridge_allows_for_an_order_that_the_old_one_had_sent():
    floor = Floor(Agv(state_period=0.2))
    floor.down.held = True
    floor.release((5, 0))
    floor.restart_master()
    floor.wait(3)
    assert floor.report is None
    floor.down.held = False
    drives_again(floor)


def test_a_restarted_vehicle_is_planned_from_where_it_is():
    floor = under_way()
    floor.agv.restart()
    floor.until(lambda: floor.given_up)
    assert floor.report.waypoints[0].x == floor.agv.x
    drives_again(floor)


def test_a_new_coordinator_hears_all_that_the_vehicle_holds():
    floor = under_way()
    floor.hail()
    assert [w.x for w in floor.report.waypoints] == [0, 2, 4, 6]
    floor.release((7, 0))
    floor.until_driven()
    assert "cancelOrder" not in floor.agv.instants


def test_without_a_broker_it_is_silent_and_then_goes_on():
    floor = under_way()
    floor.down.loss = floor.up.loss = 1
    floor.wait(10)
    assert (floor.silent, floor.health.level, floor.agv.x) == (True, "STALE", pytest.approx(6))
    floor.down.loss = floor.up.loss = 0
    floor.until_driven()


def test_the_last_will_silences_it_until_its_next_state():
    floor = under_way()
    floor.up.loss = 1
    will = {"headerId": 0, "connectionState": "CONNECTIONBROKEN"}
    floor.master.hear(f"{floor.agv.topic}/connection", json.dumps(will).encode(), floor.now)
    floor.wait(1.1)
    assert (floor.silent, floor.health.message) == (True, "it is CONNECTIONBROKEN")
    floor.up.loss = 0
    floor.until_driven()


def test_an_emergency_stop_holds_back_updates_and_loses_nothing():
    floor = under_way()
    floor.agv.e_stop = "MANUAL"
    floor.wait(0.5)
    floor.release((7, 0))
    floor.wait(10)
    assert (floor.health.level, len(floor.agv.orders), floor.silent) == ("ERROR", 1, False)
    floor.agv.e_stop = "NONE"
    floor.until_driven()


def test_in_manual_mode_it_is_sent_nothing_and_its_pose_is_passed_on():
    floor = under_way(state_period=1.0)
    floor.agv.switch("MANUAL")
    floor.wait(0.2)
    sent = len(floor.agv.instants), len(floor.agv.orders)
    floor.until(lambda: floor.given_up)
    floor.hail()
    floor.release((3, 0))
    floor.agv.y = 4.0
    floor.until(lambda: floor.given_up)
    assert floor.report.waypoints[0].y == 4
    assert (len(floor.agv.instants), len(floor.agv.orders)) == sent
    assert (floor.health.level, floor.health.values["mode"]) == ("WARN", "MANUAL")
    floor.agv.switch("AUTOMATIC")
    drives_again(floor)


def test_a_vehicle_that_is_not_localised_makes_no_report():
    floor = under_way()
    floor.agv.localised = False
    floor.wait(2)
    assert (floor.silent, floor.health.message) == (True, "it is not localised")
    floor.agv.localised = True
    floor.until_driven()


def test_a_vehicle_on_another_map_is_left_alone_until_it_comes_back():
    floor = under_way()
    floor.agv.map_id, floor.agv.told = "upstairs", None
    floor.wait(0.2)
    sent = len(floor.agv.instants)
    floor.wait(40)
    assert (floor.silent, len(floor.agv.instants)) == (True, sent)
    assert "'upstairs', not 'map'" in floor.health.message
    floor.agv.map_id, floor.agv.told = "map", None
    floor.until(lambda: floor.given_up)
    drives_again(floor)


def test_an_order_from_elsewhere_is_cancelled(caplog):
    other = under_way()
    floor = Floor(seed=1)
    floor.agv.hear("order", other.agv.orders[0])
    floor.wait(2)
    assert floor.agv.x < 0.5
    assert "an order from elsewhere" in caplog.text
    drives_again(floor)


ODD = (odd.LeavesCancelWaiting, odd.StitchesOnHorizon, odd.WantsHard, odd.ReadsOldKeys)
ODD += (odd.DrivesItsHorizon, odd.IgnoresStateRequests, odd.WarnsOfItsOrder, odd.Charges)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate([Agv] * 30 + [*ODD] * 2)))
def test_no_run_of_mishaps_frees_space_too_soon_or_stops_a_vehicle_for_good(seed, kind):
    rng = random.Random(seed)
    quirks = {"early": rng.choice((0, 0.4)), "line_guided": rng.random() < 0.5}
    version, period = rng.choice(("2.0.0", "2.1.0", "3.0.0")), rng.choice((0.3, 30))
    floor = Floor(
        kind(version=version if kind is Agv else "2.0.0", state_period=period, **quirks), seed=seed
    )
    floor.down.loss = floor.up.loss = rng.choice((0, 0.1, 0.3))

    def hold(wire):
        wire.held = True
        floor.wait(rng.uniform(0, 4))

    mishaps = (
        floor.recall,
        floor.restart_master,
        floor.agv.restart,
        lambda: hold(floor.down),
        lambda: hold(floor.up),
        lambda: setattr(floor.agv, "e_stop", "REMOTE"),
        lambda: floor.agv.switch("MANUAL"),
    )
    for _ in range(60):
        if floor.report is None or floor.report.epoch != floor.epoch:
            floor.hail()
        x, y = floor.report.waypoints[-1][:2]
        places = [(x + n + rng.random(), y + rng.uniform(-1, 1)) for n in range(4)]
        floor.vehicle.expect(floor.leg(*places), floor.now)
        floor.vehicle.accept(floor.leg(*places[: rng.randrange(3)]))
        for _ in range(rng.randrange(3)):
            floor.wait(rng.uniform(0, 0.5))
            rng.choice(mishaps)()
        floor.wait(rng.uniform(0, 2))
        floor.down.held = floor.up.held = False
        floor.agv.e_stop, floor.agv.mode = "NONE", "AUTOMATIC"
    floor.down.loss = floor.up.loss = 0
    floor.wait(60)
    floor.hail()
    floor.release((floor.agv.x, floor.agv.y + 1))
    floor.until_driven()
