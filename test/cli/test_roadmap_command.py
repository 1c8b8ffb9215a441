"""`lsrp roadmap` is a picture to draw a site by, and names what cannot be used."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lsrp_planner.viewer.axes import ticks
from lsrp_planner.viewer.backdrop import WALL
from lsrp_planner.viewer.picture import Picture
from support.command import lsrp, write_inputs
from support.lanes import both_ways, lif, rmf, written

LANE = (126, 164, 244)


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)
    Path("one.yaml").write_text("profiles: {default: {radius: 0.25, speed: 1}}")


@pytest.fixture
def texts(monkeypatch):
    """Every text that is written, with its top left corner in the finished picture."""
    found, write = [], Picture._write

    def spy(self, x, y, text, *more, **named):
        found.append((text, x / 2, y / 2))
        write(self, x, y, text, *more, **named)

    monkeypatch.setattr(Picture, "_write", spy)
    return found


def where(colour):
    """The columns and rows that have this colour, within the axes."""
    with Image.open("roadmap.png") as image:
        near = np.abs(np.asarray(image, int) - colour).max(axis=2) < 30
    near[:36], near[-28:], near[:, :70] = False, False, False
    return np.argwhere(near).T[::-1]


def test_places_and_goals_that_a_profile_cannot_use_are_named():
    places = "{wall: [4, 0.5], far: [90, 2], tight: [3.55, 0.8], west: [2, 2], east: [6, 2]}"
    Path("fleet.yaml").write_text(f"{Path('fleet.yaml').read_text()}places: {places}")
    Path("goals.yaml").write_text("robots: [{name: a, start: west, goal: wall}]")
    out = lsrp("roadmap", "rooms.yaml", "--fleet", "fleet.yaml", "--goals", "goals.yaml").out
    small, wide = out.split("wide, radius")
    assert small.splitlines()[1:] == [
        "  Places that are off the map: far.",
        "  Places that are in a wall, unknown space or a keep-out area: wall.",
        "  Goals that are in a wall, unknown space or a keep-out area: a.",
    ]
    assert "too near a wall or keep-out area: tight." in wide
    assert any(f"largest region: {room}." in wide for room in ("west", "east"))


def test_a_place_beside_the_lanes_is_named(tmp_path):
    written(tmp_path / "lanes.yaml", rmf())
    Path("one.yaml").write_text(Path("one.yaml").read_text() + "\nplaces: {a: [3, 2], b: [3, 0]}")
    assert "off the lanes: a." in lsrp("roadmap", "lanes.yaml", "--fleet", "one.yaml").out


def test_the_axes_of_an_area_say_where_a_wall_is(texts):
    assert (
        lsrp("roadmap", "rooms.yaml", "--fleet", "one.yaml", "--area", 5, 1.8, 3.5, 0.8).code == 0
    )
    columns, rows = where(WALL)
    tick = {text: (x, y) for text, x, y in texts}
    assert columns.mean() == pytest.approx(tick["4.0"][0] + 10, abs=7)
    assert rows.min() == pytest.approx(tick["1.5"][1] + 8, abs=4)


def test_ticks_are_round_numbers_at_any_scale():
    assert [text for _, text in ticks(-0.1, 0.45, 400)] == ["0.0", "0.2", "0.4"]
    assert [text for _, text in ticks(5e6 - 60, 5e6 + 60, 2)] == ["4999950", "5000000", "5000050"]


def test_stacked_nodes_share_a_label_and_names_never_overprint(tmp_path, texts):
    crowd = {f"shelf {k}": (20, 10 + k / 50) for k in range(9)}
    nodes = {"aisle": (0, 0), "low": (4, 0), "top": (4, 0), "far": (40, 20)} | crowd
    written(tmp_path / "site.lif", lif(nodes, both_ways([("aisle", "low"), ("aisle", "top")])))
    out = lsrp("roadmap", "site.lif", "--fleet", "one.yaml").out
    names = [text for text, *_ in texts]
    assert "low, top" in names
    assert len(crowd.keys() & names) == 4
    assert "Names that found no room: 5. Draw a part with --area" in out


def test_a_large_graph_gets_a_picture_large_enough_for_its_names(tmp_path, texts):
    nodes = {f"n{k}": (4 * k, 0) for k in range(161)}
    written(tmp_path / "long.yaml", rmf(nodes, [(f"n{k}", f"n{k + 1}") for k in range(160)]))
    out = lsrp("roadmap", "long.yaml", "--fleet", "one.yaml").out
    assert nodes.keys() <= {text for text, *_ in texts}
    assert "lead from: n0.\n  Nodes that the lanes lead to: n160." in out


def test_a_long_lane_keeps_its_direction_in_a_small_area(tmp_path):
    written(
        tmp_path / "far.yaml", rmf({"a": (-600, -150), "b": (600, 150)}, both_ways([("a", "b")]))
    )
    lsrp("roadmap", "far.yaml", "--fleet", "one.yaml", "--area", -0.1, -0.1, 0.1, 0.1)
    assert np.polyfit(*where(LANE), 1)[0] == pytest.approx(-0.25, abs=0.01)


@pytest.mark.parametrize(
    ("area", "code"),
    [((0, 0, 0, 5), 2), ((0, 0, "nan", 5), 2), ((0, 0, 1e7, 0.1), 0), ((90, 90, 91, 91), 0)],
)
def test_any_area_is_drawn_or_refused(area, code):
    assert lsrp("roadmap", "rooms.yaml", "--fleet", "one.yaml", "--area", *area).code == code


def test_a_no_stopping_zone_is_drawn_and_checked(texts):
    zone = "{name: door, polygon: [[3, 1], [5, 1], [5, 3], [3, 3]], no_stopping: true}"
    rules = f"\nzones: [{zone}]\nplaces: {{sill: [4.6, 2]}}"
    Path("door.yaml").write_text(Path("one.yaml").read_text() + rules)
    out = lsrp("roadmap", "rooms.yaml", "--fleet", "door.yaml").out
    assert "Places that are in a no-stopping zone: sill." in out
    assert "no stopping" in [text for text, _, _ in texts]
    assert where((202, 138, 4)).shape[1] > 200
    Path("goals.yaml").write_text("robots: [{name: a, start: [1, 2], goal: [4.6, 2]}]")
    assert (
        lsrp("plan", "rooms.yaml", "goals.yaml", "--fleet", "one.yaml", "--output", "a.json").code
        == 0
    )
    checked = lsrp("check", "a.json", "rooms.yaml", "goals.yaml", "--fleet", "door.yaml")
    assert checked.code != 0
    assert "ends in the no-stopping zone 'door'" in checked.out + checked.err
