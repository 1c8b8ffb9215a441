"""The commands with a lane graph where the map would be, and beside one."""

import pytest

from support.command import lsrp, write_inputs
from support.lanes import nav2, written

NODES = {"1": (1, 2), "2": (7, 2), "3": (7, 3.5), "4": (1, 3.5)}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """A loop, whose way back from 3 to 4 goes through the wall between the two rooms."""
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)
    written(tmp_path / "loop.geojson", nav2(NODES))
    fleet = "lanes: loop.geojson\nprofiles: {default: {radius: 0.25, speed: 1}}"
    (tmp_path / "guided.yaml").write_text(fleet)
    (tmp_path / "trip.yaml").write_text("robots: [{name: a, start: 2, goal: 1}]")


def test_a_plan_on_lanes_alone_is_checked_against_them_and_against_the_map():
    inputs = ["trip.yaml", "--fleet", "fleet.yaml"]
    assert "18.0 s" in lsrp("plan", "loop.geojson", *inputs, "--output", "plan.json").out
    assert lsrp("check", "plan.json", "loop.geojson", *inputs).code == 0
    on_the_map = lsrp("check", "plan.json", "rooms.yaml", "trip.yaml", "--fleet", "guided.yaml")
    assert "close to a wall" in on_the_map.err


def test_the_roadmap_names_lanes_through_walls_and_what_they_cut_off():
    result = lsrp("roadmap", "rooms.yaml", "--fleet", "guided.yaml", "--goals", "trip.yaml")
    assert result.code == 0
    assert "are closed: 102 (3->4)." in result.out
    assert "the lanes lead to: 3." in result.out
    assert "UNREACHABLE" in lsrp("plan", "rooms.yaml", "trip.yaml", "--fleet", "guided.yaml").err


def test_no_output_replaces_a_graph_that_the_fleet_file_names():
    arguments = ["rooms.yaml", "trip.yaml", "--fleet", "guided.yaml", "--output", "loop.geojson"]
    assert "would replace the input" in lsrp("plan", *arguments).err
