import json

import pytest

from lsrp_planner.formats import load_fleet
from lsrp_planner.planning import Fleet, Planner, Profile, RefusalError
from lsrp_planner.site.lanes.closures import changed_closures, with_closures
from lsrp_planner.site.lanes.graph import Lane
from lsrp_planner.site.lanes.names import closed_lanes
from support.lanes import graph_of, rmf, written

NEAR, FAR = {"a": (0, 0), "b": (5, 0)}, {"a": (0, 20), "b": (5, 20)}


@pytest.fixture
def two_graphs(tmp_path):
    def load(closed=(), second=FAR, door=""):
        profiles = {}
        for name, nodes in (("tug", NEAR), ("mop", second)):
            lanes = [
                ("a", "b", {"door_name": door}),
                ("b", "a", {"speed_limit": 1 + len(profiles)}),
            ]
            written(tmp_path / f"{name}.yaml", rmf(nodes, lanes))
            profiles[name] = {"radius": 0.25, "speed": 1, "lanes": f"{name}.yaml"}
        robots = {"mop:1": {"profile": "mop"}}
        fleet = {"profiles": profiles, "robots": robots, "closed_lanes": list(closed)}
        (tmp_path / "fleet.json").write_text(json.dumps(fleet))
        return load_fleet(tmp_path / "fleet.json")

    return load


def cut_off(fleet, closures):
    planner = Planner(None, with_closures(fleet, closures))
    return [name for name in fleet.profiles if planner.travel_times(["a"], ["b"], name) > 99]


@pytest.mark.parametrize(
    ("name", "expected"), [("tug:0", ["tug"]), ("mop:a->b", ["mop"]), ("mop:1:0", ["mop"])]
)
def test_a_profile_or_robot_before_the_name_chooses_one_graph(two_graphs, name, expected):
    fleet = two_graphs()
    closures = changed_closures(fleet, {}, [name], [])
    assert cut_off(fleet, closures) == cut_off(two_graphs([name]), {}) == expected
    assert changed_closures(fleet, closures, [], [name]) == {}


@pytest.mark.parametrize("name", ["0", "a->b"])
def test_a_name_for_different_lanes_is_refused(two_graphs, name):
    for close, reopen in (([name], []), ([], [name])):
        with pytest.raises(RefusalError, match=f"Give 'tug:{name}' or 'mop:{name}'"):
            changed_closures(two_graphs(), {}, close, reopen)
    with pytest.raises(RefusalError, match="no lane, door or zone 'tug:7'"):
        changed_closures(two_graphs(), {}, ["tug:7"], [])


def test_a_door_and_a_shared_lane_close_in_every_graph(two_graphs):
    for fleet, name in ((two_graphs(door="gate"), "gate"), (two_graphs(second=NEAR), "0")):
        assert cut_off(fleet, changed_closures(fleet, {}, [name], [])) == ["tug", "mop"]


def test_an_ambiguous_name_that_was_stored_keeps_its_meaning(two_graphs, caplog):
    fleet, stored = two_graphs(), {"0": True}
    assert cut_off(fleet, changed_closures(fleet, stored, ["tug:1"], [])) == ["tug", "mop"]
    assert changed_closures(fleet, stored, [], ["0"]) == {}
    fleet = two_graphs(["0"])
    assert "Give 'tug:0' or 'mop:0'" in caplog.text
    assert cut_off(fleet, {}) == ["tug", "mop"]
    assert cut_off(fleet, changed_closures(fleet, {}, [], ["0"])) == []


def test_a_closure_holds_for_every_load():
    graph = graph_of(NEAR, [("a", "b")], spare_lanes=(Lane("heavy", 1, 0, loaded=True),))
    profile = Profile(radius=0.25, speed=1.0, lanes=graph)
    fleet = Fleet(profiles={"tug": profile}, closed_lanes=("tug:heavy",))
    for made in (graph.for_load(True), graph.for_any_load()):
        assert closed_lanes(fleet, made).tolist() == [False, True]
