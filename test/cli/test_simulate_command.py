"""`lsrp simulate` on small sites whose answers are known."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

from lsrp_planner.compiled.kernel import COMPILED
from lsrp_planner.formats import save_map
from lsrp_planner.formats.shifts.shift_file import load_jobs
from lsrp_planner.planning import OccupancyMap
from lsrp_planner.viewer.chart import INKS
from support.command import lsrp

needs_numba = pytest.mark.skipif(not COMPILED, reason="interpreted, a shift takes too long")

SITE = ["rooms.yaml", "--fleet", "fleet.yaml"]
ACROSS = ["--from", "west_*", "--to", "east_*"]


@pytest.fixture(autouse=True)
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site()


def write_site(tunnel=False, **more):
    """A hall of 16 x 8 m, or two rooms with a tunnel 4 m long that fits one robot."""
    cells = np.zeros((80, 160), np.int8)
    if tunnel:
        cells[:35, 60:100] = cells[45:, 60:100] = 100
    save_map(OccupancyMap(cells, 0.1), "rooms.yaml")
    sides = {"west": 1.0, "east": 15.0}
    places = {f"{side}_{k}": [x, k + 0.5] for side, x in sides.items() for k in range(8)}
    places["plug"] = [4.0, 0.6]
    fleet = {"profiles": {"default": {"radius": 0.25, "speed": 1.0}}, "places": places, **more}
    Path("fleet.yaml").write_text(json.dumps(fleet))


def simulate(*arguments):
    result = lsrp("simulate", *arguments, "--output", "sizing.csv", "sizing.png")
    assert (result.code, result.err) == (0, "")
    with Path("sizing.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    return [{k: int(v) if v.isdigit() else v for k, v in row.items()} for row in rows], result.out


@needs_numba
def test_the_smallest_fleet_that_keeps_up_is_named():
    jobs = ["--rate", 300, *ACROSS, "--dwell", 2, "--minutes", 4]
    (one, six), text = simulate(*SITE, "--robots", 6, 1, *jobs, "--threads", 1)
    assert (one["robots"], one["bottleneck"], six["bottleneck"]) == (
        1,
        "too few robots",
        "the demand",
    )
    assert 80 <= one["jobs an hour"] <= 3600 / (2 * 14 + 4) + 15 < six["jobs an hour"]
    assert 14 + 4 <= six["service mean s"] < one["service mean s"]
    assert "is 6 robots." in text
    with Image.open("sizing.png") as image:
        assert {ImageColor.getrgb(ink) for ink in INKS} <= {c for _, c in image.getcolors(1 << 20)}


@needs_numba
def test_one_station_for_all_is_the_bottleneck():
    jobs = ["--rate", 900, "--from", "west_*", "--to", "east_3", "--dwell", 10]
    (two, five), _ = simulate(*SITE, "--robots", 2, 5, *jobs, "--minutes", 4, "--threads", 1)
    assert (two["bottleneck"], five["bottleneck"]) == ("too few robots", "the station east_3")
    assert two["jobs an hour"] < five["jobs an hour"] <= 360


@needs_numba
def test_a_tunnel_is_the_bottleneck():
    write_site(tunnel=True)
    jobs = ["--rate", 3000, *ACROSS, "--dwell", 0]
    (run,), _ = simulate(*SITE, "--robots", 14, *jobs, "--minutes", 1.5)
    x, y = map(float, run["bottleneck"].removeprefix("traffic at (").split(")")[0].split(","))
    assert 3 < x < 13
    assert 2 < y < 6


@needs_numba
def test_one_slow_charger_is_the_bottleneck():
    write_site(chargers=["plug"])
    hours = ["--driving-hours", 0.1, "--charging-hours", 0.1]
    (run,), _ = simulate(*SITE, "--robots", 4, "--rate", 300, *ACROSS, *hours, "--minutes", 4)
    assert (run["bottleneck"], run["charging %"] > 0) == ("chargers", True)


@needs_numba
def test_a_file_of_jobs_is_run_to_its_end_and_its_record_plays_again():
    rows = [f"0:00:{10 * k:02};west_{k};east_{k};3,5;pick;drop" for k in range(4)]
    Path("jobs.csv").write_text("\r\n".join(["time;from;to;dwell;action 1;action 2", *rows]))
    (first,), _ = simulate(*SITE, "--robots", 2, "--jobs", "jobs.csv", "--record", "kept")
    records = load_jobs("kept/2-robots.db")
    assert [record.state for record in records] == ["done"] * 4
    assert [r.job.time - records[0].job.time for r in records] == pytest.approx(
        [0, 10, 20, 30], abs=1
    )
    assert [stay for r in records for stay in r.stays] == pytest.approx([3.5] * 8, abs=1.2)
    assert "jobs 4," in lsrp("view", "kept/2-robots.db", "--map", "rooms.yaml").out
    (again,), _ = simulate(*SITE, "--robots", 2, "--jobs", "kept/2-robots.db")
    assert (first["jobs open"], again["jobs open"]) == (0, 0)
    assert again["service mean s"] == pytest.approx(first["service mean s"], rel=0.1)
    again = lsrp("simulate", *SITE, "--robots", 2, "--jobs", "jobs.csv", "--record", "kept")
    assert "2-robots.db exists" in again.err


@needs_numba
def test_a_site_of_lanes():
    corners = [(0, 0), (6, 0), (6, 4), (0, 4)]
    vertices = [[x, y, {"name": f"p{k}"}] for k, (x, y) in enumerate(corners)]
    lanes = [[a, b, {}] for k in range(4) for a, b in ((k, (k + 1) % 4), ((k + 1) % 4, k))]
    level = {"vertices": vertices, "lanes": lanes}
    Path("lanes.yaml").write_text(json.dumps({"building_name": "b", "levels": {"L1": level}}))
    Path("fleet.yaml").write_text("profiles: {agv: {radius: 0.3, speed: 1}}")
    Path("jobs.csv").write_text("time,from,to\n0,p0,p2\n5,p1,p3\n")
    (run,), _ = simulate("lanes.yaml", "--fleet", "fleet.yaml", "--robots", 2, "--jobs", "jobs.csv")
    assert run["jobs open"] == 0
    assert 10 + 12 <= run["service mean s"] < 60


@needs_numba
def test_the_demo():
    (run,), _ = simulate("--demo", "--robots", 3, "--minutes", 2)
    assert (run["jobs an hour"] > 0, "charging %" in run) == (True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Or try --demo"),
        (["--demo", *SITE], "its own map"),
        (SITE, "either --jobs"),
        ([*SITE, "--rate", 5, "--jobs", "a.csv"], "either --jobs"),
        ([*SITE, "--rate", "nan", *ACROSS], "--rate is nan"),
        ([*SITE, "--rate", 5, *ACROSS, "--robots", 0], "--robots is 0"),
        ([*SITE, "--rate", 5, *ACROSS, "--output", "a.gif"], ".png or .csv"),
        ([*SITE, "--jobs", "a.csv", "--output", "a.csv"], "would replace the input"),
        ([*SITE, "--rate", 60, *ACROSS], "lists no robots"),
        ([*SITE, "--robots", 1, "--rate", 60, *ACROSS, "wets_1"], "Did you mean 'west_1'"),
        ([*SITE, "--robots", 1, "--rate", 60, *ACROSS, "--profile", "x"], "no profile 'x'"),
        ([*SITE, "--robots", 1, "--rate", 0.01, *ACROSS, "--minutes", 1], "No job would come"),
        ([*SITE, "--robots", 900, "--rate", 60, *ACROSS], "no room left"),
        ([*SITE, "--robots", 1, "--jobs", "a.csv"], "Every job was refused"),
    ],
)
def test_bad_input_is_named(arguments, words):
    Path("a.csv").write_text("time,from,priority\n0,plug,5000")
    result = lsrp("simulate", *arguments)
    assert result.code == 2
    assert words in result.err
