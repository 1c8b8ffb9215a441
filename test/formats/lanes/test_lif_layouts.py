"""LIF as editors write it, with loads, and in the drafts of its second version."""

import json
import math

import pytest

from lsrp_planner.formats import load_lanes
from lsrp_planner.status import RefusalError
from support.lanes import ROUND, SQUARE, both_ways, lif, planned, planner_on, written

EMPTY = {"loadRestriction": {"unloaded": True, "loaded": False}}
FULL = {"loadRestriction": {"unloaded": False, "loaded": True}}


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: load_lanes(written(tmp_path / "site", content), **options)


def without_types(content, *kinds):
    for kind in kinds:
        for element in content["layouts"][0][f"{kind.lower()}s"]:
            element[f"vehicleType{kind}Properties"] = []
    return content


@pytest.mark.parametrize("kinds", [["Edge"], ["Node"], ["Node", "Edge"]])
def test_a_layout_that_lists_no_vehicle_types_plans_with_a_warning(read, caplog, kinds):
    graph = read(without_types(lif(), *kinds))
    assert planned(planner_on(graph), ("1", "4")).makespan == pytest.approx(16)
    assert "no vehicle types are listed" in caplog.text


def test_without_types_on_edges_those_of_nodes_count_only_if_one_is_chosen(read, caplog):
    nodes = SQUARE | {"3": (6, 4, {"vehicleTypeId": "tug", "theta": 1})}
    content = without_types(lif(nodes), "Edge")
    assert [node.yaw for node in read(content).nodes] == [None, None, 1, None]
    assert "no `vehicle_type` is chosen" in caplog.text
    assert [lane.id for lane in read(content, vehicle_type="agv").lanes] == ["E0", "E3"]


def test_one_edge_without_types_stays_closed_and_a_misspelt_list_opens_none(read):
    content = lif()
    content["layouts"][0]["edges"][0]["vehicleTypeEdgeProperties"] = []
    assert [lane.id for lane in read(content).lanes] == ["E1", "E2", "E3"]
    with pytest.raises(RefusalError, match="Did you mean 'vehicleTypeEdgeProperties'"):
        read(json.loads(json.dumps(lif()).replace("EdgeProperties", "EdgeProperty")))


def test_a_limit_beside_the_list_of_types_holds_for_all(read):
    content = lif()
    content["layouts"][0]["edges"][0]["maxSpeed"] = 0.4
    assert read(content).lanes[0].speed_limit == 0.4


@pytest.mark.parametrize(
    ("loaded", "kept"),
    [(None, {"E5": False, "E6": True}), (False, {"E4": False, "E5": False}), (True, {"E6": True})],
)
def test_an_unknown_load_takes_a_restricted_edge_only_where_no_other_leads(read, loaded, kept):
    lanes = [*ROUND, ("1", "3", EMPTY), ("2", "pick", EMPTY), ("pick", "2", FULL)]
    graph = read(lif(SQUARE | {"pick": (9, 0)}, lanes), loaded=loaded)
    assert {lane.id: lane.loaded for lane in graph.lanes[4:]} == kept
    for load, ids in ((False, {"E4", "E5"}), (True, {"E6"})):
        assert {lane.id for lane in graph.for_load(load).lanes[4:]} == ids
    assert graph.for_load(loaded) is graph


def test_a_layout_with_only_restricted_edges_plans(read, caplog):
    graph = read(lif(lanes=[("1", "2", EMPTY), ("2", "1", FULL)]))
    assert planned(planner_on(graph), ("2", "1")).makespan == pytest.approx(6)
    assert "are used whatever the load: E0, E1" in caplog.text


def test_a_node_for_empty_vehicles_restricts_its_edges(read):
    graph = read(lif(SQUARE | {"2": (6, 0, EMPTY)}), loaded=True)
    assert [lane.id for lane in graph.lanes] == ["E2", "E3"]


def test_each_orientation_of_an_edge_is_a_lane_or_gets_a_warning(read, caplog):
    rules = {"vehicleOrientations": [0, math.pi, math.pi / 2], "rotationAtEndNodeAllowed": "NONE"}
    lanes = read(lif(lanes=[("1", "2", rules)])).lanes
    assert [(x.id, x.backward, x.turn_at_end) for x in lanes] == [
        ("E0", False, "NONE"),
        ("E0", True, "NONE"),
    ]
    assert "only forwards and backwards are used on edges: E0" in caplog.text
    assert "share an id" not in caplog.text


@pytest.mark.parametrize(
    "types",
    [
        '"vehicleTypeIds": ["tug", "a.b"]',
        '"mobileRobotTypes": [{"manufacturer": "a", "seriesName": "b"}]',
    ],
)
def test_the_drafts_of_lif_2_are_read(read, caplog, types):
    rules = {"maximumSpeed": 0.4, "mobileRobotOrientations": [math.pi]}
    text = json.dumps(lif(lanes=[("1", "2", rules | {"reachOrientationBeforeEntering": True})]))
    text = text.replace("vehicleTypeEdge", "mobileRobotTypeEdge")
    origin = json.loads(text.replace('"vehicleTypeId": "agv"', types))
    (lane,) = read({"origins": [origin]}, vehicle_type="a.b").lanes
    assert (lane.speed_limit, lane.backward, lane.rotation_allowed) == (0.4, True, False)
    assert not caplog.messages


def test_the_levels_of_a_rack_are_nodes_of_their_own(read, caplog):
    nodes = {"aisle": (0, 0), "low": (2, 0), "top": (2, 0)}
    graph = read(lif(nodes, both_ways([("aisle", "low"), ("aisle", "top")])))
    assert planner_on(graph).place("low") != planner_on(graph).place("top")
    assert [(node.id, node.x, node.y) for node in graph.nodes[1:]] == [("low", 2, 0), ("top", 2, 0)]
    assert not caplog.messages
