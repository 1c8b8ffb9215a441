"""A building of RMF's traffic editor gives the lanes of the nav graph that RMF makes of it."""

import math

import numpy as np
import pytest
import yaml

from lsrp_planner.formats import load_fleet, load_lanes, save_fleet
from lsrp_planner.status import RefusalError
from support.buildings import HOTEL, LOBBY, UPSTAIRS, building, edge, vertex
from support.lanes import planned, planner_on, written

BARE = {"vertices": [vertex(0, 0, "a"), vertex(90, 20, "b")], "lanes": [edge(0, 1)]}
TWO_GRAPHS = building(
    L1=LOBBY | {"lanes": [edge(0, 1, graph_idx=2, bidirectional=True), edge(1, 0, graph_idx=0)]},
    L2=UPSTAIRS | {"lanes": [edge(2, 3, graph_idx=2)]},
)


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: load_lanes(written(tmp_path / "site", content), **options)


def test_a_level_is_laid_on_the_measured_one_by_its_fiducials(read):
    graph = read(HOTEL)
    assert [node.id for node in graph.nodes] == ["desk", "L2.1", "bay", "L2.3"]
    assert graph.xy == pytest.approx(np.array([(0, 0), (6, 0), (6, -4), (10, 0)]))
    assert (graph.nodes[0].parking, graph.nodes[1].mutex) == (True, "hall")


def test_lanes_have_their_ways_doors_and_limits_and_none_leads_into_a_lift(read, caplog):
    graph = read(HOTEL)
    assert [(x.id, x.start, x.end, x.backward, x.door, x.speed_limit) for x in graph.lanes] == [
        ("0", 0, 1, False, "front", math.inf),
        ("1", 1, 0, False, "front", math.inf),
        ("2", 1, 2, False, "", 0.3),
        ("3", 2, 1, True, "", 0.3),
    ]
    assert "lanes into them are left out: north" in caplog.text
    assert planned(planner_on(graph, turn_speed=1.0), ("bay", "desk")).makespan > 6 + 4 / 0.3


def test_the_scale_is_the_mean_of_the_measurements(read, caplog):
    measured = BARE | {"measurements": [edge(0, 1, distance=d * math.hypot(9, 2)) for d in (1, 3)]}
    assert read(building(L1=measured)).xy[1] == pytest.approx((18, -4))
    assert "miss it by over 5%" in caplog.text


def test_a_building_in_metres_is_not_mirrored(read):
    graph = read(building(L1=BARE) | {"coordinate_system": "cartesian_meters"})
    assert graph.xy[1].tolist() == [90, 20]


def test_a_fit_can_stand_in_for_the_scale(read):
    graph = read(building(L1=BARE), fit=[((0, 0), (1, 1)), ((100, 0), (6, 1))])
    assert graph.xy[1] == pytest.approx((5.5, 0))


def test_a_level_without_fiducials_goes_by_its_own_measurement(read, caplog):
    own = BARE | {"measurements": [edge(0, 1, distance=math.hypot(9, 2))]}
    assert read(building(L1=LOBBY, L2=own)).xy[1] == pytest.approx((9, -2))
    assert "keep their own frame: L2" in caplog.text


def test_a_graph_is_chosen_by_number_and_its_lanes_are_numbered_across_levels(read):
    assert [(lane.id, lane.start) for lane in read(TWO_GRAPHS, graph=0).lanes] == [("0", 0)]
    assert [lane.id for lane in read(TWO_GRAPHS, level="L2").lanes] == ["2"]


def test_a_saved_fleet_keeps_its_graph(tmp_path):
    written(tmp_path / "site.building.yaml", TWO_GRAPHS)
    lanes = {"file": "site.building.yaml", "graph": 2, "level": "L1"}
    fleet = {"lanes": lanes, "profiles": {"default": {"radius": 0.3, "speed": 1}}}
    (tmp_path / "fleet.yaml").write_text(yaml.safe_dump(fleet))
    save_fleet(load_fleet(tmp_path / "fleet.yaml"), tmp_path / "copy.yaml")
    assert len(load_fleet(tmp_path / "copy.yaml").profiles["default"].lanes.lanes) == 2


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        (building(L1=BARE, L2=BARE), {}, "an RMF building that is in pixels, and has no scale"),
        (building(L1=LOBBY, L2=BARE), {}, "L2 is in pixels, and has no scale"),
        (building(L1=BARE), {"fit": [((0, 0), (1, 1))]}, "has no scale"),
        (TWO_GRAPHS, {}, "has 2 graphs: 0, 2. Choose one .* graph: NUMBER"),
        (TWO_GRAPHS, {"graph": 2}, "has 2 levels: L1, L2"),
        (TWO_GRAPHS, {"graph": 0, "level": "L2"}, "L2 has no graph '0'"),
        (HOTEL, {"level": "L1"}, "L1 has no lanes"),
        (HOTEL | {"reference_level_name": "L9"}, {}, "'L9', and there is no such level"),
        (HOTEL | {"coordinate_system": "wgs84"}, {}, "building_map_generator nav"),
        (building(L1=LOBBY | {"lanes": [edge(0, 7)]}), {}, "the level has 2 vertices"),
        (building(L1=BARE | {"measurements": [edge(0, 0, distance=1.0)]}), {}, "in one place"),
    ],
)
def test_a_refusal_names_the_cause(read, content, options, cause):
    with pytest.raises(RefusalError, match=cause):
        read(content, **options)
