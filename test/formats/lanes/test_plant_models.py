"""Plant models of openTCS, and the XML that they are written in."""

import math
import re

import numpy as np
import pytest

from lsrp_planner.formats import load_lanes
from lsrp_planner.formats.lanes import is_lane_file
from lsrp_planner.status import RefusalError, Status
from support.lanes import attempt, planned, planner_on
from support.plant_models import (
    CORNERS,
    PLANT,
    block,
    element,
    location,
    model,
    path,
    point,
    prop,
    shape,
)

SIDES = path("A", "B"), path("B", "C"), path("C", "D")


@pytest.fixture
def read(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "plant").write_bytes(text.encode(encoding))
        assert is_lane_file(tmp_path / "plant")
        return load_lanes(tmp_path / "plant")

    return load


def test_points_and_locations_are_places_in_metres_and_radians(read):
    graph = read(PLANT)
    charger = graph.nodes[graph.places["Charger 1"]]
    assert (charger.id, charger.x, charger.yaw) == ("Süd", 9, pytest.approx(math.pi / 2))
    assert graph.places["Goods in"] == graph.places["C"]
    assert [node.id for node in graph.nodes if node.parking] == ["Süd", "P"]
    assert [node.id for node in graph.nodes if node.charger] == ["Süd"]
    assert (graph.nodes[0].yaw, graph.cut) == (None, False)


def test_a_path_with_a_reverse_speed_is_driven_back_in_reverse(read):
    graph = read(model(*CORNERS, path("A", "B", shape("POLYPATH", (9, 9)), maxReverseVelocity=300)))
    assert [(x.id, x.start, x.end, x.speed_limit, x.backward) for x in graph.lanes] == [
        ("A --- B", 0, 1, 1.0, False),
        ("A --- B", 1, 0, 0.3, True),
    ]
    assert graph.line(graph.lanes[1]) == pytest.approx(graph.line(graph.lanes[0])[::-1])


@pytest.mark.parametrize(
    ("drawn", "middle"),
    [
        (shape("BEZIER", (20, 20), (40, 20)), (3, -1.5)),
        (shape("BEZIER_3", (0, -10), (10, -20), (30, -20), (50, -20), (60, -10)), (3, 2)),
        (shape("POLYPATH", (30, 10)), (3, -1)),
    ],
)
def test_control_points_are_pixels_with_y_down(read, drawn, middle):
    scale = element("visualLayout", scaleX=100, scaleY=100)
    curve = read(model(*CORNERS, path("A", "B", drawn), scale)).lanes[0].curve
    assert curve.at(np.array([0.5]))[0] == pytest.approx(middle)


def test_an_old_model_has_other_names_and_its_shapes_in_the_drawing(read):
    points = [
        element("point", name=n, xPosition=x, yPosition=0) for n, x in (("A", 0), ("B", 6000))
    ]
    drawn = prop("CONN_TYPE", "BEZIER"), prop("CONTROL_POINTS", "40,40;80,40")
    drawing = element("modelLayoutElement", *drawn, visualizedObjectName="A --- B")
    graph = read(model(*points, path("A", "B"), element("visualLayout", drawing), version="0.0.2"))
    assert graph.lanes[0].curve.at(np.array([0.5]))[0] == pytest.approx((3, -1.5))


def test_a_block_takes_one_robot_at_a_time(read):
    planner = planner_on(read(model(*CORNERS, *SIDES, location("L", "D"), block("b", "C", "L"))))
    assert attempt(planner, ("A", "C"), ("B", "D")).status == Status.OVERLAP
    assert planned(planner, ("A", "B"), ("B", "D")).makespan > 0


def test_blocks_that_share_a_member_are_one_group(read, caplog):
    blocks = (
        block("x", "A", "A --- B"),
        block("y", "C"),
        block("z", "C", "A --- B"),
        block("w", "D"),
    )
    graph = read(model(*CORNERS, *SIDES, *blocks))
    a, b, c, d = (node.mutex for node in graph.nodes)
    assert (a == c == graph.lanes[0].mutex, b, d) == (True, "", "w")
    assert "share a member count as one" in caplog.text


def test_the_properties_of_the_vda_5050_driver_are_honoured(read):
    lift = [("", "lift"), (".blockingType", "HARD"), (".parameter.height", "float:1.5")]
    own = [prop(f"vda5050:action.01{key}", value) for key, value in lift]
    facing = (
        prop("vda5050:orientation.forward", 180),
        prop("vda5050:rotationAllowed.forward", False),
    )
    nodes = CORNERS[0], point("B", 6000, 0, *own, prop("vda5050:mapId", "hall"))
    graph = read(model(*nodes, path("A", "B", *facing)))
    assert graph.nodes[1].actions == (("lift", "HARD", (("height", 1.5),)),)
    assert graph.nodes[1].map_id == "hall"
    assert (graph.lanes[0].backward, graph.lanes[0].rotation_allowed) == (True, False)


def test_a_length_beyond_the_shape_is_a_cost(read):
    graph = read(model(*CORNERS, path("A", "B", length=26000), path("B", "C", length=4100)))
    assert [lane.penalty for lane in graph.lanes] == [20, 0]


@pytest.mark.parametrize(
    ("more", "named", "lanes"),
    [
        (path("D", "A", locked="true"), "locked are left out: D --- A", 3),
        (path("D", "A", maxVelocity=0), "both 0 are left out: D --- A", 3),
        (path("D", "A", shape("ELBOW")), "run straight: D --- A", 4),
        (path("D", "A", prop("tcs:routingCostX", 9)), "no effect on plans: tcs:routingCostX", 4),
        (path("D", "A", prop("vda5050:orientation.forward", 90)), "neither forwards", 3),
        (path("D", "A", element("peripheralOperation", locationName="Gate")), "work them: Gate", 4),
        (block("aisle", "A", kind="SAME_DIRECTION_ONLY"), "one robot at a time: aisle", 3),
        (location("Rack 1"), "locations with no node .*: Rack 1", 3),
        (location("Rack 1", "A", locked="true"), "locked are left out: Rack 1", 3),
        (point("E", 9, 9, element("pointLayout", positionX=900, positionY=9)), "drawn away.*E", 3),
        (
            point(
                "E", 9, 9, prop("vda5050:action.1", "a"), prop("vda5050:action.1.when", "PASSING")
            ),
            "never ordered: a",
            3,
        ),
    ],
)
def test_what_cannot_be_honoured_gets_one_warning(read, caplog, more, named, lanes):
    assert len(read(model(*CORNERS, *SIDES, more)).lanes) == lanes
    (warning,) = caplog.messages
    assert re.search(named, warning)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (model(*CORNERS, path("A", "Z")), r"line 6: model.path\[0\].destinationPoint is 'Z'"),
        (model(*CORNERS, *SIDES, block("b", "Z")), "no such point, path or location"),
        (model(*CORNERS, *SIDES, location("L", "Z")), "no such node"),
        (model(*CORNERS, point("A", 1, 1)), "repeats the node 'A'"),
        (model(point("A", "1,5", 0)), "decimal point"),
        (
            model(*CORNERS, point("E", 0, 0, element("pointLayout", positionX=5, positionY=9))),
            "apart",
        ),
        (model(), "has no points"),
        (model(*CORNERS), "has no paths"),
        ("<sdf><model/></sdf>", "has 'sdf' at its top"),
        ("\n\n" + model(point("R&D", 0, 0)), "line 4: not valid XML"),
        (model(point("&name;", 0, 0)), "undefined entity"),
        ('<!DOCTYPE model [<!ENTITY a "b">]><model name="&a;"/>', "entities, which are not read"),
        ('<!DOCTYPE model SYSTEM "plant.dtd"><model/>', "entities, which are not read"),
    ],
    ids=range(13),
)
def test_a_refusal_names_the_element_and_the_cause(read, text, cause):
    with pytest.raises(RefusalError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "inside", ["<a>" * 40 + "</a>" * 40, '<a b="" c="" d="" e="" f=""/>' * 340_000], ids=len
)
def test_the_limits_hold_for_xml(read, inside):
    with pytest.raises(RefusalError) as refused:
        read(model(inside))
    assert refused.value.status == Status.TOO_LARGE


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [
        ("UTF-8", "utf-8-sig"),
        ("UTF-8", "utf-16"),
        ("UTF-16", "utf-16-le"),
        ("windows-1252", "cp1252"),
        ("GBK", "gbk"),
        ("ISO-8859-1", "utf-8"),
    ],
)
def test_a_model_is_the_same_however_it_is_saved(read, declared, encoding):
    saved = "\n" + PLANT.replace("UTF-8", declared).replace("\n", "\r\n")
    assert read(saved, encoding) == read(PLANT)
