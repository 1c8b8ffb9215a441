"""The formats give one model, and say what they leave out or refuse."""

import math
import re

import numpy as np
import pytest
import yaml

from lsrp_planner.formats import load_fleet, load_lanes, save_fleet
from lsrp_planner.formats.lanes import is_lane_file
from lsrp_planner.formats.references import named_files
from lsrp_planner.status import RefusalError, Status
from support.lanes import ARC, ROUND, SQUARE, lif, nav2, rmf, written

each_format = pytest.mark.parametrize("make", [nav2, rmf, lif])


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: load_lanes(written(tmp_path / "graph", content), **options)


def first_lane(**properties):
    return [("1", "2", properties), *ROUND[1:]]


@each_format
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_the_format_is_told_by_content_however_the_text_is_saved(tmp_path, make, encoding, caplog):
    path = written(tmp_path / "graph", make())
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    graph = load_lanes(path)
    assert is_lane_file(path)
    assert {node.id: (node.x, node.y) for node in graph.nodes} == SQUARE
    assert [(graph.nodes[x.start].id, graph.nodes[x.end].id) for x in graph.lanes] == ROUND
    assert graph.places == {"1": 0, "2": 1, "3": 2, "4": 3}
    assert graph.cut == (make is not lif)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("make", "properties", "expected"),
    [
        (nav2, {"metadata": {"abs_speed_limit": 0.4}}, {"speed_limit": 0.4}),
        (nav2, {"metadata": {"speed_limit": 50}}, {"speed_share": 0.5}),
        (nav2, {"metadata": {"speed_limit": 0.85}}, {"speed_share": 0.85}),
        (nav2, {"metadata": {"speed_limit": 0.0}}, {"speed_share": 1}),
        (nav2, {"metadata": {"abs_time_taken": 12}}, {"speed_limit": math.inf}),
        (nav2, {"metadata": {"abs_time_taken": 12}}, {"usual_seconds": 12}),
        (nav2, {"abs_speed_limit": 0.4}, {"speed_limit": 0.4}),
        (nav2, {"metadata": {"Abs_Speed_Limit ": 0.4}}, {"speed_limit": 0.4}),
        (rmf, {"speedLimit": 0.4}, {"speed_limit": 0.4}),
        (lif, {"maxspeed": 0.4}, {"speed_limit": 0.4}),
        (lif, {"max_speed": 0.4}, {"speed_limit": 0.4}),
        (nav2, {"metadata": {"penalty": 3}, "cost": None}, {"penalty": 3}),
        (nav2, {"cost": 10, "overridable": False}, {"penalty": 4}),
        (nav2, {"cost": 10}, {"penalty": 0}),
        (rmf, {"speed_limit": 0}, {"speed_limit": math.inf}),
        (rmf, {"speed_limit": 0.3, "mutex": "m"}, {"speed_limit": 0.3, "mutex": "m"}),
        (rmf, {"orientation_constraint": "backward"}, {"backward": True}),
        (rmf, {"orientation_constraint": "", "door_name": "d"}, {"backward": False, "door": "d"}),
        (lif, {"maxSpeed": "0.7"}, {"speed_limit": 0.7}),
        (lif, {"vehicleOrientation": -3.1416}, {"backward": True}),
        (lif, {"vehicleOrientation": 3.14, "orientationType": "GLOBAL"}, {"backward": True}),
    ],
)
def test_a_lane_has_the_rules_of_its_file(read, make, properties, expected):
    lane = read(make(lanes=first_lane(**properties))).lanes[0]
    assert {key: getattr(lane, key) for key in expected} == expected


@pytest.mark.parametrize(
    ("content", "named", "lanes"),
    [
        (nav2(lanes=first_lane(operations={"open_door": {}})), "not run: open_door at edge 100", 4),
        (nav2(lanes=first_lane(metadata={"penalty": -2})), "shorter than it is.*: 100", 4),
        (nav2(lanes=first_lane(metadata={"class": "a"})), "no effect on plans: class", 4),
        (nav2(lanes=[*ROUND, ("1", "1")]), "to itself are left out: 104", 4),
        (rmf(SQUARE | {"3": (6, 4, {"lift": "North"})}), "lifts are not used.*: North", 2),
        (rmf(lanes=first_lane(dock_name="dock_1")), "docking .*: dock_1", 4),
        (lif(lanes=first_lane(vehicleOrientation=1.57)), "neither forwards nor.*: E0", 3),
        (lif(lanes=first_lane(loadRestriction={"loaded": False})), "`loaded`.*: E0", 4),
        (lif(lanes=first_lane(maxSped=0.4)), "no effect on plans: maxSped", 4),
        (nav2(lanes=first_lane(abs_speed_limit=0.4)), "Nav2 ignores them: abs_speed_limit", 4),
        (nav2(lanes=first_lane(metdata={})), "no effect on plans: metdata", 4),
        (lif(lanes=first_lane(rotationAtEndNodeAllowed="CW")), "may turn.*: E0", 4),
        (lif(SQUARE | {"3": (6, 4, {"vehicleTypeId": "other"})}), "may not use.*: E1, E2", 2),
    ],
)
def test_what_cannot_be_honoured_gets_one_warning(read, caplog, content, named, lanes):
    assert len(read(content).lanes) == lanes
    (warning,) = caplog.messages
    assert re.search(named, warning)


def curved(**changes):
    return lif(lanes=first_lane(trajectory=ARC | changes))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"image": "map.png"}, "no lane graph"),
        (nav2(lanes=[("1", "9")]), r"features\[4\].properties.endid is '9', and there is no such"),
        (nav2(SQUARE | {"01": (9, 9)}), "repeats the node '1'"),
        (nav2(SQUARE | {"4": (math.nan, 0)}), r"coordinates\[0\] is 'NaN'"),
        (nav2(lanes=[]), "no lane to drive on"),
        (rmf(lanes=first_lane(speed_limit=-1)), "speed_limit is -1"),
        (rmf(lanes=first_lane(orientation_constraint="back")), "Did you mean 'backward'"),
        ({"levels": {"L1": {"vertices": [], "lanes": [[0, 1]]}}}, "the level has 0 vertices"),
        ({"levels": {"L1": {"drawing": {}, "vertices": []}}}, "a building with no lanes"),
        (
            {"format_version": "0.1", "levels": {"1": {"floors": {}}}, "navigation": {}},
            "site editor",
        ),
        ({"levels": {"L1": {}, "L2": {}}}, "has 2 levels: L1, L2. Choose one"),
        (lif(SQUARE | {"1": (0, 0, {"theta": 90})}), "radians, not degrees"),
        (curved(degree=3), "'E0' is no NURBS: degree 3 needs 4 control points"),
        (curved(knotVector=[0, 0, 1, 0, 1, 1]), "knots must rise"),
        (curved(controlPoints=ARC["controlPoints"][::-1]), "'E0' does not touch its nodes"),
    ],
)
def test_a_refusal_names_the_element_and_the_cause(read, content, cause):
    with pytest.raises(RefusalError, match=cause):
        read(content)


@pytest.mark.parametrize(
    "text", ["[" * 40 + "]" * 40, "[" * 10**5, "[" + "0," * 2_000_000 + "0]"], ids=len
)
def test_the_limits_hold_for_json(tmp_path, text):
    (tmp_path / "graph").write_text('{"features": ' + text + "}")
    with pytest.raises(RefusalError) as refused:
        load_lanes(tmp_path / "graph")
    assert refused.value.status == Status.TOO_LARGE


@pytest.mark.parametrize(
    ("options", "advice"),
    [("{speed_limit: 0,4}", "decimal point"), ("{speed_limit:0.4}", "space after the colon")],
)
def test_a_slip_that_would_lose_a_limit_is_refused(tmp_path, options, advice):
    text = f"levels: {{L1: {{vertices: [[0, 0], [4, 0]], lanes: [[0, 1, {options}]]}}}}"
    (tmp_path / "graph").write_text(text)
    with pytest.raises(RefusalError, match=advice):
        load_lanes(tmp_path / "graph")


def test_names_that_look_alike_mean_the_same(read, caplog):
    groups = ["left side", "left side ", "left\u00a0side", "left side\u200b"]
    lanes = [(*pair, {"mutex": name}) for pair, name in zip(ROUND, groups, strict=True)]
    graph = read(rmf(SQUARE | {"dock\u00a01 ": (9, 9)}, lanes))
    assert {lane.mutex for lane in graph.lanes} == {"left side"}
    assert graph.places["dock 1"] == graph.places["dock\u00a01 "] == 4
    assert not caplog.messages
    read(rmf(lanes=[("1", "2", {"mutex": "left"}), ("2", "3", {"mutex": "Left"})]))
    assert "differ only in case are not one: left and Left" in caplog.text


def test_a_weighted_curve_is_followed_within_a_centimetre(read):
    points = [{"x": 2, "y": 0}, {"x": 2, "y": 2, "weight": math.sqrt(0.5)}, {"x": 0, "y": 2}]
    quarter = [("a", "b", {"trajectory": ARC | {"controlPoints": points}})]
    graph = read(lif({"a": (2, 0), "b": (0, 2)}, quarter))
    line = graph.line(graph.lanes[0])
    assert np.hypot(*line.T) == pytest.approx(2)
    assert np.hypot(*(line[1:] + line[:-1]).T / 2).min() > 1.99
    assert len(line) < 20


def test_lif_stations_headings_and_required_actions(read):
    def action(kind, requirement):
        parameters = [{"key": "height", "value": 1.5}, {"key": "side", "value": "1"}]
        own = {"actionType": kind, "requirementType": requirement, "blockingType": "HARD"}
        return own | {"actionParameters": parameters}

    actions = [action("beep", "REQUIRED"), action("startCharging", "CONDITIONAL")]
    content = lif(SQUARE | {"2": (6, 0, {"theta": 1.5, "actions": actions})})
    content["layouts"][0]["stations"] = [{"stationId": "dock", "interactionNodeIds": ["2"]}]
    graph = read(content)
    node = graph.nodes[graph.places["dock"]]
    assert (node.id, node.yaw, node.parking) == ("2", 1.5, True)
    assert node.actions == (("beep", "HARD", (("height", 1.5), ("side", "1"))),)


def test_a_fit_shifts_turns_and_scales_nodes_headings_and_curves(read):
    content = lif(SQUARE | {"2": (6, 0, {"theta": 0})}, first_lane(trajectory=ARC))
    graph = read(content, fit=[((0, 0), (10, 0)), ((6, 0), (10, 12))])
    assert graph.xy == pytest.approx(np.array([(10, 0), (10, 12), (2, 12), (2, 0)]))
    assert graph.nodes[1].yaw == pytest.approx(math.pi / 2)
    assert graph.line(graph.lanes[0])[:, 0].max() == pytest.approx(13, abs=0.01)
    with pytest.raises(RefusalError, match="mirror image"):
        read(content, fit=[((0, 0), (0, 0)), ((6, 0), (6, 0)), ((0, 4), (0, -4))])


def test_a_map_is_no_lane_file_whatever_its_name(tmp_path):
    assert not is_lane_file(written(tmp_path / "map.json", {"image": "a.png", "resolution": 1}))


def test_an_option_of_another_format_is_refused(read):
    with pytest.raises(RefusalError, match="no use for `level`"):
        read(nav2(), level="L1")


@pytest.fixture
def fleet_file(tmp_path):
    content = lif()
    for key, kind in (("nodes", "Node"), ("edges", "Edge")):
        for element in content["layouts"][0][key][:2]:
            element[f"vehicleType{kind}Properties"].append({"vehicleTypeId": "tug"})
    written(tmp_path / "site.lif", content)
    written(tmp_path / "own.yaml", rmf())
    size = {"radius": 0.3, "speed": 1}
    own = {"file": "own.yaml", "cut": False, "fit": [{"from": [0, 0], "to": [1, 2]}]}
    fleet = {
        "lanes": "site.lif",
        "profiles": {"agv": size, "tug": size, "free": size | {"lanes": None}},
        "robots": {"a": {"profile": "agv"}, "b": {"profile": "free", "lanes": own}},
        "places": {"dock": [1, 0, 0.5], "bay": [2, 0]},
        "closed_lanes": ["E0"],
    }
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    return tmp_path / "fleet.yaml"


def test_each_profile_gets_its_own_lanes_or_its_vehicle_type_of_the_fleets(fleet_file):
    fleet = load_fleet(fleet_file)
    counts = {name: p.lanes and len(p.lanes.lanes) for name, p in fleet.profiles.items()}
    assert counts == {"agv": 4, "tug": 1, "free": None}
    assert fleet.robots["a"].lanes is fleet.profiles["agv"].lanes
    assert fleet.robots["b"].lanes.xy[0].tolist() == [1, 2]
    assert fleet.places == {"dock": (1, 0, 0.5), "bay": (2, 0, None)}
    assert {file.name for file in named_files(fleet_file)} == {"site.lif", "own.yaml"}


def test_a_saved_fleet_takes_its_lanes_along(fleet_file, tmp_path):
    (tmp_path / "away").mkdir()
    save_fleet(load_fleet(fleet_file), tmp_path / "away/fleet.yaml")
    assert load_fleet(tmp_path / "away/fleet.yaml") == load_fleet(fleet_file)


def test_a_graph_that_no_profile_would_use_is_refused(fleet_file, tmp_path):
    with pytest.raises(RefusalError, match="no profile uses"):
        load_fleet(fleet_file, lanes=written(tmp_path / "third.json", nav2()))
