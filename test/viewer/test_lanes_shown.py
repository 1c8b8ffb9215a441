"""Lanes, their directions and the places' names, on the page and in pictures."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from lsrp_planner.formats import save_plan
from lsrp_planner.planning import Fleet, Profile
from lsrp_planner.viewer import write_replay
from support.command import lsrp
from support.lanes import graph_of, nav2, written
from support.screen import middle, pixels, place_under
from support.small_plans import plan_of, room, trajectory

LANE, SIGN = (203, 210, 220), (100, 116, 139)
STANDING = plan_of(trajectory("a", [(0, 6, 4, 0)], radius=0.25))
SPY = """
    window.texts = [];
    const write = CanvasRenderingContext2D.prototype.fillText;
    CanvasRenderingContext2D.prototype.fillText = function (text, ...place) {
      if (this.canvas === player.stage.lanes.layer) texts.push(text);
      write.call(this, text, ...place);
    };
"""


def fleet_on(graph, **more):
    return Fleet(profiles={"default": Profile(radius=0.25, speed=1.0, lanes=graph)}, **more)


@pytest.mark.parametrize(("lane", "arrow"), [(("a", "b"), 6.5), (("b", "a"), 4.5)])
def test_a_lane_is_drawn_in_its_place_with_an_arrow_past_its_middle(
    open_page, tmp_path, lane, arrow
):
    fleet = fleet_on(graph_of({"a": (3, 2), "b": (8, 2)}, [lane]))
    write_replay(STANDING, room(), tmp_path / "a.html", fleet)
    page = open_page()
    line, signs = pixels(page, LANE), pixels(page, SIGN)
    assert place_under(page, middle(line)) == pytest.approx([5.5, 2], abs=0.05)
    head = signs[(signs[:, 0] > line[:, 0].min() + 30) & (signs[:, 0] < line[:, 0].max() - 30)]
    assert place_under(page, middle(head)) == pytest.approx([arrow, 2], abs=0.1)
    page.click("show-lanes")
    assert len(pixels(page, LANE)) == 0


def test_a_name_that_would_cover_another_comes_with_a_zoom(open_page, tmp_path):
    places = {"<b>dock": (5.0, 3.0, None), "charger": (5.0, 3.1, None)}
    write_replay(STANDING, room(), tmp_path / "a.html", fleet_on(None, places=places))
    page = open_page()
    page.evaluate(SPY)
    page.press("+")
    assert page.evaluate("texts.splice(0)") == ["<b>dock"]
    page.press("+")
    page.press("+")
    assert page.evaluate("texts.slice(-2)") == ["<b>dock", "charger"]
    page.evaluate("texts.length = 0")
    page.press("ArrowRight")
    assert page.evaluate("texts") == []


def test_a_lane_graph_serves_as_the_map(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_plan(STANDING, "plan.json")
    Path("fleet.yaml").write_text("profiles: {default: {radius: 0.25, speed: 1}}", "utf-8")
    command = ["view", "plan.json", "--map", written(tmp_path / "square.geojson", nav2())]
    assert "a lane graph, which needs --fleet" in lsrp(*command).err
    assert lsrp(*command, "--fleet", "fleet.yaml", "--output", "a.png") == (0, "Wrote a.png\n", "")
    with Image.open("a.png") as image:
        lanes = np.argwhere((np.asarray(image) == (216, 222, 231)).all(axis=2)[36:])
    height, width = np.ptp(np.percentile(lanes, [5, 95], axis=0), axis=0)
    assert width / height == pytest.approx(6 / 4, rel=0.02)
