"""Releases become orders, and states become progress."""

import math

import pytest

from lsrp_planner.drivers.vda5050.settings import Origin, VehicleSettings, VehiclesFile
from support.vda_floor import WITH_HORIZON, Agv, Floor, place_of

VERSIONS = ["2.0.0", "2.1.0", "3.0.0"]


def along(*xs):
    return [(x, 0.0) for x in xs]


@pytest.mark.parametrize("version", VERSIONS)
def test_a_rolling_release_is_one_order_with_updates(version):
    floor = Floor(Agv(version=version))
    for x in (2, 4, 6):
        floor.release((x - 1, 0), (x, 0))
        floor.wait(1)
    floor.release((6, 0, math.pi))
    floor.until_driven()
    agv = floor.agv
    assert (agv.x, agv.y, agv.theta) == pytest.approx((6, 0, math.pi), abs=1e-5)
    assert agv.theta < 3.14159265359
    assert [order["orderUpdateId"] for order in agv.orders] == [0, 1, 2, 3]
    assert (floor.report.reached, agv.errors, floor.health.level) == (7, [], "OK")


@pytest.mark.parametrize(
    ("version", "deviation", "edge"),
    [
        ("2.1.0", 0.05, {"startNodeId", "endNodeId", "maxSpeed"}),
        ("3.0.0", {"a": 0.05, "b": 0.05, "theta": 0}, {"maximumSpeed"}),
    ],
)
def test_an_order_has_its_versions_fields_and_half_the_margin(version, deviation, edge):
    floor = Floor(Agv(x=0.5, y=0.25, version=version))
    floor.release((1.5, 0.25))
    floor.until_driven()
    (order,) = floor.agv.orders
    first, second = (node["nodePosition"] for node in order["nodes"])
    assert (first["x"], first["y"], "theta" in first, "theta" in second) == (
        0.5,
        0.25,
        False,
        False,
    )
    assert second["allowedDeviationXY"] == deviation
    assert set(order["edges"][0]) == {"edgeId", "sequenceId", "released", "actions", *edge}


def test_the_planned_duration_limits_the_speed():
    floor = Floor()
    leg = floor.leg((1, 0))
    slow = leg.waypoints[1]._replace(seconds=4.0)
    floor.vehicle.accept(leg._replace(waypoints=(leg.waypoints[0], slow)))
    floor.until(lambda: floor.agv.orders)
    assert floor.agv.orders[0]["edges"][0]["maxSpeed"] == 0.25


def test_a_vehicle_with_its_own_frame_and_map_is_fitted():
    file = VehiclesFile(VehicleSettings(map_id="hall", origin=Origin(10, 5, math.pi / 2)))
    floor = Floor(Agv(x=1.0, map_id="hall"), file)
    assert floor.report.pose == pytest.approx((10, 6, math.pi / 2))
    floor.release((8, 6), (8, 6, math.pi))
    floor.until_driven()
    assert (floor.agv.x, floor.agv.y, floor.agv.theta) == pytest.approx((1, 2, math.pi / 2))


def test_a_node_that_is_called_reached_early_is_kept_until_the_pose_agrees():
    floor = Floor(Agv(early=0.6, state_period=0.1))
    floor.release((2, 0), (2, 2))
    floor.until(lambda: floor.agv.last[1] == 2)
    floor.wait(0.2)
    assert floor.report.reached == 0
    floor.until(lambda: floor.report.reached == 1)
    assert floor.agv.x >= 1.9
    floor.until_driven()
    assert not floor.agv.driving


def test_a_way_out_and_back_is_not_done_before_it_is_driven():
    floor = Floor()
    floor.release((1, 0), (0, 0))
    floor.wait(0.5)
    assert floor.report.reached == 0
    floor.until_driven()
    assert floor.now > 2


def test_a_vehicle_that_stops_outside_its_margin_is_not_said_to_have_arrived():
    floor = Floor(Agv(short=0.3))
    floor.release((2, 0))
    floor.until(lambda: floor.given_up)
    assert (floor.report.reached, floor.report.waypoints[0].x) == (0, pytest.approx(1.7))
    assert "0.30 m from its node" in floor.health.message


def test_the_coming_route_is_a_horizon_that_can_change_and_expire():
    floor = Floor(file=WITH_HORIZON)

    def horizon():
        return [place_of(node) for node in floor.agv.nodes if not node["released"]]

    floor.release((-1, 0), (1, 0))
    floor.vehicle.expect(floor.leg((2, 0), (3, 0)), floor.now)
    floor.until(lambda: horizon() == [(2, 0), (3, 0)])
    floor.until_driven()
    assert floor.agv.x == pytest.approx(1)
    floor.release((2, 0))
    floor.until(lambda: horizon() == [(3, 0)])
    floor.vehicle.expect(floor.leg((2, 1)), floor.now)
    floor.until(lambda: horizon() == [(2, 1)])
    floor.until(lambda: not floor.agv.nodes)
    assert (floor.agv.x, floor.agv.y, floor.agv.errors) == (pytest.approx(2), 0, [])


def test_a_route_of_another_epoch_or_from_another_place_is_no_horizon():
    floor = Floor(file=WITH_HORIZON)
    floor.release((5, 0))
    route = floor.leg((6, 0))
    for wrong in (route._replace(epoch=9), route._replace(first=0)):
        floor.vehicle.expect(wrong, floor.now)
        floor.wait(1.5)
    assert len(floor.agv.orders) == 1


@pytest.mark.parametrize(
    "limits",
    [
        {"maxArrayLens": {"order.nodes": 3}, "timing": {"minOrderInterval": 0.5}},
        {"maximumArrayLengths": {"order.edges": 2}, "timing": {"minimumOrderInterval": 0.5}},
        {"maxArrayLens": {"state.nodeStates": 3}, "timing": {"minOrderInterval": 0.5}},
        {"maxStringLens": {"msgLen": 1000}, "timing": {"minOrderInterval": 0.5}},
    ],
)
def test_the_factsheets_limits_split_a_release(limits):
    floor = Floor(Agv(factsheet={"protocolLimits": limits}))
    floor.release(*along(*(n / 10 for n in range(1, 13))))
    began = floor.now
    floor.until_driven()
    assert max(len(order["nodes"]) for order in floor.agv.orders) == 3
    assert floor.now - began >= 0.5 * (len(floor.agv.orders) - 1)


def test_ids_are_digits_of_the_length_that_the_vehicle_can_take():
    floor = Floor(Agv(factsheet={"protocolLimits": {"maxStringLens": {"idLen": 4}}}))
    floor.release(*along(1, 2))
    floor.until_driven()
    (order,) = floor.agv.orders
    ids = [order["orderId"], *(node["nodeId"] for node in order["nodes"])]
    assert all(text.isdigit() and len(text) <= 4 for text in ids)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_vehicle_with_sparse_states_stays_heard_and_its_state_stays_small(version):
    floor = Floor(Agv(version=version))
    for _ in range(400):
        floor.wait(1)
        assert not floor.silent
    assert len(floor.agv.actions) < 40
    assert floor.agv.instants.count("stateRequest") < 90
