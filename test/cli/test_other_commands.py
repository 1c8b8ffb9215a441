import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support.command import GRID, ROOMS, lsrp, write_inputs
from support.stored_files import STORED


@pytest.fixture(autouse=True)
def _inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_inputs(tmp_path)


def colours_of(path):
    with Image.open(path) as image:
        return image.size, {tuple(rgb) for rgb in np.unique(np.reshape(image, (-1, 3)), axis=0)}


@pytest.mark.parametrize("inputs", [ROOMS, GRID])
def test_a_plan_is_checked_and_viewed(inputs):
    assert lsrp("plan", *inputs, "--output", "plan.json").code == 0
    assert lsrp("check", "plan.json", *inputs).out.startswith("OK: a valid plan for")
    assert lsrp("view", "plan.json", "--map", inputs[0]) == (0, "Wrote replay.html\n", "")
    name = json.loads(Path("plan.json").read_bytes())["robots"][0]["name"]
    assert f'"names": ["{name}"' in Path("replay.html").read_text("utf-8")


@pytest.mark.parametrize("inputs", [ROOMS, GRID])
def test_check_finds_a_plan_without_its_dependencies(inputs):
    lsrp("plan", *inputs, "--output", "plan.json")
    plan = json.loads(Path("plan.json").read_bytes())
    for robot in plan["robots"]:
        robot["after"] = []
    Path("plan.json").write_text(json.dumps(plan))
    result = lsrp("check", "plan.json", *inputs)
    assert (result.code, result.err[:6]) == (1, "FAULT:")


def test_check_finds_that_the_door_has_been_shut(tmp_path):
    lsrp("plan", *ROOMS, "--output", "plan.json")
    write_inputs(tmp_path, door=100)
    result = lsrp("check", "plan.json", *ROOMS)
    assert (result.code, "wall" in result.err) == (1, True)


@pytest.mark.parametrize("inputs", [ROOMS, GRID])
def test_check_finds_a_plan_for_other_robots(inputs):
    assert lsrp("check", STORED / "plan.json", *inputs).code == 1


def test_a_refusal_is_no_plan_to_check_or_view():
    checked = lsrp("check", STORED / "refusal.json", *ROOMS)
    viewed = lsrp("view", STORED / "refusal.json", "--map", "rooms.yaml")
    assert (checked.code, viewed.code, lsrp("check", "goals.yaml", *ROOMS).code) == (1, 2, 2)
    assert "OVERLAP" in checked.err
    assert "OVERLAP" in viewed.err


def test_the_roadmap_shows_that_the_door_is_too_narrow_for_one_profile():
    second_region = (245, 158, 11)
    default, wide, _ = lsrp("roadmap", "rooms.yaml", "--fleet", "fleet.yaml").out.splitlines()
    assert default.startswith("default, radius 0.25 m")
    assert default.endswith("all connected")
    assert "in 2 separate regions" in wide
    both_size, both = colours_of("roadmap.png")
    lsrp(
        "roadmap",
        "rooms.yaml",
        "--fleet",
        "fleet.yaml",
        "--goals",
        "goals.yaml",
        "--profile",
        "007",
    )
    one_size, one = colours_of("roadmap.png")
    assert both_size[1] == 2 * one_size[1]
    assert (second_region in both, second_region in one) == (True, False)


def test_the_roadmap_of_a_robot_that_fits_nowhere_and_of_a_misspelt_one():
    Path("fleet.yaml").write_text("profiles: {huge: {radius: 3, speed: 1}}")
    assert "fits nowhere" in lsrp("roadmap", "rooms.yaml", "--fleet", "fleet.yaml").out
    result = lsrp("roadmap", "rooms.yaml", "--fleet", "fleet.yaml", "--profile", "hgue")
    assert (result.code, "Did you mean 'huge'?" in result.err) == (2, True)


@pytest.mark.parametrize(
    "arguments",
    [
        ["plan", *ROOMS, "--output", "./goals.yaml"],
        ["plan", *ROOMS, "--output", "link.json"],
        ["plan", *ROOMS, "--output", "rooms.png"],
        ["plan", *ROOMS[:3], "stored/fleet.yaml", "--output", "stored/speed.pgm"],
        ["plan", "misspelt.yaml", *ROOMS[1:], "--output", "rooms.png"],
        ["plan", *GRID, "--output", "durations.txt"],
        ["view", "stored/plan.json", "--map", "rooms.yaml", "--output", "rooms.png"],
        ["roadmap", "rooms.yaml", "--fleet", "fleet.yaml", "--output", "rooms.png"],
    ],
)
def test_no_output_replaces_an_input(arguments):
    shutil.copytree(STORED, "stored")
    Path("link.json").symlink_to("fleet.yaml")
    before = Path(arguments[-1]).read_bytes()
    result = lsrp(*arguments)
    assert (result.code, "would replace the input" in result.err) == (2, True)
    assert Path(arguments[-1]).read_bytes() == before


@pytest.mark.parametrize("output", [".", "nowhere/plan.json", "x" * 300])
def test_an_output_that_cannot_be_written_is_refused_before_planning(output):
    result = lsrp("plan", *GRID, "--output", output)
    assert (result.code, result.err.startswith("INVALID_REQUEST: --output")) == (2, True)


def test_the_example_can_be_copied_twice_but_never_over_an_edit():
    assert "cd 'my demo/a'" in lsrp("example", "my demo/a").out
    assert lsrp("example", "my demo/a").code == 0
    Path("my demo/a/goals.yaml").write_text("mine")
    assert (lsrp("example", "my demo/a").code, lsrp("example", "fleet.yaml").code) == (2, 2)
    assert Path("my demo/a/goals.yaml").read_text() == "mine"
