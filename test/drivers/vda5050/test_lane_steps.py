"""Orders for a vehicle that knows only its layout."""

import math

import pytest

from lsrp_planner.drivers.vda5050.settings import Origin, VehicleSettings, VehiclesFile
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.graph import LaneAction
from support.lanes import graph_of
from support.vda_floor import Agv, Floor, place_of

ARC = Curve(2, (0, 0, 0, 4, 4, 4), ((0, 0, 1), (3, -3, 1), (6, 0, 1)))
LIFT = LaneAction("lift", "HARD", (("height", 0.2),))
NODES = {"A": (0, 0), "B": (6, 0), "C": (6, 4, {"actions": (LIFT,), "yaw": 1.0}), "D": (0, 4)}
LANES = [
    ("A", "B"),
    ("A", "B", {"curve": ARC, "speed_limit": 0.5}),
    ("B", "C", {"actions": (LaneAction("blink", "NONE"),)}),
    ("C", "D", {"backward": True, "rotation_allowed": False}),
    ("D", "A"),
]
GRAPH = graph_of(NODES, LANES, cut=False)
BEND = [tuple(point) for point in GRAPH.line(GRAPH.lanes[1]).tolist()[1:]]


def on_lanes(graph=GRAPH, file=None, **agv):
    fleet = Fleet(
        safety_margin=0.1, profiles={"default": Profile(radius=0.3, speed=1, lanes=graph)}
    )
    return Floor(Agv(**agv), file, fleet=fleet)


def released(floor, key):
    """The nodes or edges of all orders, without those that only stitch."""
    orders = floor.agv.orders
    parts = (order[key][key == "nodes" and order["orderUpdateId"] > 0 :] for order in orders)
    return [item for part in parts for item in part if item["released"]]


def ids(floor):
    nodes, edges = released(floor, "nodes"), released(floor, "edges")
    return [node["nodeId"] for node in nodes], [edge["edgeId"] for edge in edges]


OMNI = {"typeSpecification": {"mobileRobotKinematics": "OMNIDIRECTIONAL"}}


@pytest.mark.parametrize(
    ("version", "factsheet", "turning"),
    [
        ("2.1.0", {}, {"rotationAllowed": False}),
        ("3.0.0", {}, {}),
        ("3.0.0", OMNI, {"reachOrientationBeforeEntering": True}),
    ],
)
def test_an_order_has_the_layouts_ids_headings_and_actions(version, factsheet, turning):
    floor = on_lanes(version=version, factsheet=factsheet)
    floor.release((6, 0), (6, 0, 1.57), (6, 4), (6, 4, 0.0), (0, 4))
    floor.until_driven()
    assert ids(floor) == (["A", "B", "C", "C", "D"], ["L0", "L2", "L3"])
    straight, blinking, backward = released(floor, "edges")
    assert "trajectory" not in straight
    assert [(a["actionType"], a["blockingType"]) for a in blinking["actions"]] == [
        ("blink", "NONE")
    ]
    assert (straight["orientation"], backward["orientation"]) == (0, pytest.approx(math.pi))
    keys = backward.keys() & {"rotationAllowed", "reachOrientationBeforeEntering"}
    assert {key: backward[key] for key in keys} == turning
    assert released(floor, "nodes")[2]["nodePosition"]["theta"] == 1
    (done,) = floor.agv.done
    assert done["actionParameters"] == [{"key": "height", "value": 0.2}]


def test_a_curve_is_sent_only_whole_and_in_the_vehicles_frame():
    floor = on_lanes(
        file=VehiclesFile(VehicleSettings(origin=Origin(1, 0, 0))), x=-1.0, state_period=0.2
    )
    floor.release(*BEND[:3])
    floor.wait(3)
    assert floor.agv.orders == []
    floor.release(*BEND[3:])
    floor.until(lambda: floor.report.reached == 3)
    assert floor.agv.driving
    floor.until_driven()
    (edge,) = released(floor, "edges")
    curve = edge["trajectory"]
    assert (edge["edgeId"], edge["maxSpeed"], curve["knotVector"]) == (
        "L1",
        0.5,
        [0, 0, 0, 1, 1, 1],
    )
    assert [(p["x"], p["y"]) for p in curve["controlPoints"]] == [(-1, 0), (2, -3), (5, 0)]


def test_an_edge_that_leaves_the_waypoints_is_never_named():
    floor = on_lanes(graph_of(NODES, LANES[1:], cut=False))
    floor.release((6, 0))
    floor.until_driven()
    (edge,) = released(floor, "edges")
    assert (edge["edgeId"].isdigit(), "trajectory" in edge) == (True, False)


def test_a_nodes_action_is_done_once_when_a_release_ends_there():
    floor = on_lanes(x=6.0)
    floor.vehicle.expect(floor.leg((6, 4), (0, 4), (0, 0)), floor.now)
    floor.release((6, 4))
    floor.wait(1)
    floor.release((0, 4))
    floor.until_driven()
    assert (len(floor.agv.done), floor.agv.errors) == (1, [])
    assert ids(floor) == (["B", "C", "C", "D"], ["L2", "L3"])


def test_a_recall_lets_a_running_action_end_and_it_is_not_done_twice():
    floor = on_lanes(x=6.0)
    floor.release((6, 4), (0, 4))
    floor.until(lambda: floor.agv.work)
    floor.recall()
    floor.until(lambda: floor.given_up)
    floor.hail()
    floor.release((0, 4))
    floor.until_driven()
    assert len(floor.agv.done) == 1


def test_only_a_turn_that_ends_the_route_is_ordered():
    floor = on_lanes()
    floor.vehicle.expect(floor.leg((6, 0), (6, 0, 1.57), (6, 4)), floor.now)
    floor.release((6, 0), (6, 0, 1.57))
    floor.until_driven()
    assert (floor.report.reached, ids(floor)[0]) == (2, ["A", "B"])
    assert [node["nodeId"] for node in floor.agv.nodes] == ["C"]
    floor.vehicle.expect(floor.leg((6, 0, 2.0)), floor.now)
    floor.release((6, 0, 2.0))
    floor.until(lambda: floor.report.reached == 3)
    assert (floor.agv.theta, ids(floor)[0][-1]) == (2, "B")


def test_a_turn_is_taken_for_the_way_to_a_stacked_node_only_if_the_route_ends_with_it():
    nodes = {"P": (0, 0), "Q": (0, 0, {"yaw": math.pi / 2, "actions": (LIFT,)}), "Z": (0, 4)}
    floor = on_lanes(graph_of(nodes, [("P", "Q"), ("P", "Z")], cut=False))
    floor.release((0, 0, math.pi / 2))
    floor.wait(3)
    floor.release((0, 4, math.pi / 2))
    floor.until_driven()
    assert (ids(floor), floor.agv.done) == ((["P", "Z"], ["L1"]), [])


def test_an_optional_field_that_the_factsheet_does_not_list_is_left_out():
    listed = [{"parameter": "order.edges.maxSpeed", "support": "SUPPORTED"}]
    floor = on_lanes(x=6.0, factsheet={"protocolFeatures": {"optionalParameters": listed}})
    floor.release((6, 4), (0, 4))
    floor.until_driven()
    forward, backward = released(floor, "edges")
    assert ("orientation" in forward, "rotationAllowed" in backward) == (False, False)
    assert backward["orientation"] == pytest.approx(math.pi)


def test_a_wait_at_the_end_of_the_route_is_no_edge():
    floor = on_lanes()
    floor.release((6, 0), (6, 0))
    floor.until_driven()
    assert ids(floor) == (["A", "B"], ["L0"])


def test_a_vehicle_just_beside_a_node_starts_on_it():
    floor = on_lanes(y=0.08)
    floor.release((0, 0), (6, 0))
    floor.until_driven()
    assert ids(floor) == (["A", "B"], ["L0"])
    assert released(floor, "nodes")[0]["nodePosition"]["allowedDeviationXY"] == pytest.approx(0.13)


def test_a_vehicle_that_was_stopped_on_a_curve_drives_the_rest_of_it():
    floor = on_lanes(state_period=0.2)
    floor.release(*BEND)
    floor.until(lambda: floor.agv.x > 2)
    floor.recall()
    floor.until(lambda: floor.given_up)
    floor.hail()
    floor.release(*(place for place in BEND if place[0] > floor.agv.x))
    floor.until_driven()
    order = floor.agv.orders[-1]
    assert (order["edges"][0]["trajectory"]["degree"], place_of(order["nodes"][1])) == (1, (6, 0))


def test_lanes_that_are_cut_get_made_up_ids_and_a_warning(caplog):
    floor = on_lanes(graph_of(NODES, LANES))
    floor.release((3, 0))
    floor.until_driven()
    assert "cut: false" in caplog.text
