"""Troubles that the standard foresees, and what keeps a vehicle from driving."""

import json

import pytest

from lsrp_planner.status import RefusalError
from support.vda_floor import Agv, Floor
from support.vda_oddities import (
    Charges,
    Hibernates,
    MeetsObstacles,
    Restarts,
    WarnsOfItsOrder,
    error,
)


def drive(floor, *places):
    """As the coordinator would, release the same again whenever it is given up."""
    for _ in range(10):
        floor.release(*places)
        floor.until(lambda: len(floor.report.waypoints) == 1)
        if not floor.given_up:
            return
        floor.hail()
    pytest.fail(f"It never gets there: {floor.health}")


def publish(floor, kind, message):
    floor.master.hear(f"{floor.agv.topic}/{kind}", json.dumps(message).encode(), floor.now)


def test_after_a_critical_error_the_order_is_cancelled_and_a_new_one_is_driven():
    floor = Floor(MeetsObstacles())
    floor.release((5, 0))
    floor.until(lambda: floor.given_up)
    assert (floor.agv.instants.count("cancelOrder"), floor.health.level) == (1, "ERROR")
    assert "NODE_UNREACHABLE" in floor.health.message
    floor.hail()
    drive(floor, (5, 0))
    assert (floor.agv.x, floor.health.level) == (pytest.approx(5), "OK")


def test_a_critical_error_that_outlasts_the_new_order_does_not_end_that_too():
    class InsideAZone(Agv):
        def state(self, now=0.0):
            inside = [error("BLOCKED_ZONE_VIOLATION", "CRITICAL", zoneId=1)] * (self.x < 4)
            return super().state(now) | {"errors": inside}

    floor = Floor(InsideAZone(version="3.0.0"))
    floor.release((5, 0))
    floor.until_driven()


def test_a_fatal_error_holds_back_every_order():
    floor = Floor()
    floor.agv.errors.append(error("motor", "FATAL"))
    floor.wait(0.2)
    floor.release((5, 0))
    floor.wait(20)
    assert (floor.agv.orders, floor.health.values["cause"]) == ([], "FATAL_ERROR")
    assert floor.health.values["what to do"] == "Clear the error at the vehicle."


def test_a_vehicle_that_is_starting_up_keeps_its_true_space():
    floor = Floor(Restarts("agv", 20.0, 5.0))
    floor.release((25, 5))
    floor.wait(1)
    floor.agv.start_up()
    floor.wait(9)
    assert (floor.silent, floor.health.message) == (True, "it is starting up")
    assert [waypoint.x for waypoint in floor.report.waypoints] == [20, 25]
    floor.until(lambda: floor.given_up)
    assert floor.report.waypoints[0].x == floor.agv.x > 20


def test_neither_a_bare_state_nor_a_visualization_moves_a_vehicle_that_starts_up(caplog):
    floor = Floor(Restarts("agv", 20.0, 5.0))
    floor.agv.start_up()
    wrong = floor.agv.state(floor.now)
    publish(floor, "connection", floor.agv.header() | {"connectionState": "ONLINE"})
    publish(floor, "visualization", wrong)
    assert floor.vehicle.pose.x == 20
    publish(floor, "state", floor.agv.header(floor.now + 5) | {"operatingMode": "STARTUP"})
    publish(floor, "visualization", wrong)
    assert (floor.vehicle.pose, caplog.messages) == (None, [])


def test_charging_is_stopped_before_an_order():
    floor = Floor(Charges())
    drive(floor, (2, 0))
    assert (floor.agv.dragged, floor.agv.instants.count("stopCharging")) == (0, 1)


def test_a_vehicle_that_cannot_stop_charging_stays_and_says_so():
    floor = Floor(Charges(stops="FAILED"))
    floor.release((2, 0))
    floor.wait(35)
    assert (floor.agv.orders, floor.agv.instants.count("stopCharging")) == ([], 4)
    assert "stopCharging, which has failed" in floor.health.message
    floor.agv.stops = "FINISHED"
    floor.until_driven()


def test_a_vehicle_that_does_not_know_stop_charging_leaves_by_itself(caplog):
    drive(Floor(Charges(stops="")), (2, 0))
    assert "{stop_charging: false}" in caplog.text


def test_an_old_warning_that_names_the_order_is_no_rejection():
    floor = Floor(WarnsOfItsOrder(state_period=0.1))
    floor.release((5, 0))
    floor.wait(1)
    floor.down.held = True
    floor.release((9, 0))
    floor.wait(0.5)
    floor.down.held = False
    floor.until_driven()


def test_nor_is_a_new_warning_that_crosses_an_update():
    floor = Floor()
    floor.release((5, 0))
    floor.wait(1)
    floor.down.held = True
    floor.release((9, 0))
    floor.agv.errors.append(error("slowedForObstacle", orderId=floor.agv.order_id))
    floor.wait(0.5)
    floor.down.held = False
    floor.until_driven()


@pytest.mark.parametrize("key", ["order.orderId", "order_id", "OrderID"])
def test_a_rejection_is_understood_in_any_spelling(key):
    floor = Floor(Agv(rejects="no"))
    floor.agv._reject = lambda order, why: floor.agv._error(why, **{key: order["orderId"]})
    floor.release((1, 0))
    floor.until(lambda: floor.given_up)
    assert (len(floor.agv.orders), "rejected an order" in floor.health.message) == (1, True)


@pytest.mark.parametrize("bridge_restarts", [False, True])
def test_a_hibernating_vehicle_is_left_in_peace_and_can_be_woken(bridge_restarts):
    floor = Floor(Hibernates())
    sleep = floor.ask("startHibernation")
    floor.wait(1)
    if bridge_restarts:
        floor.restart_master("HIBERNATING")
    heard = len(floor.agv.instants)
    floor.wait(100)
    assert (sleep.status, len(floor.agv.instants)) == ("FINISHED", heard)
    assert "stopHibernation" in floor.health.values["what to do"]
    with pytest.raises(RefusalError, match="Send stopHibernation first"):
        floor.ask("startPause")
    floor.down.loss = 1
    wake = floor.ask("stopHibernation")
    floor.wait(1)
    floor.down.loss = 0
    floor.until(lambda: wake.ended)
    assert wake.status == "FINISHED"
    floor.hail()
    drive(floor, (1, 0))
