"""A recorded shift, through `lsrp view` and in a real browser."""

import contextlib
import json
import sqlite3
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

from lsrp_planner.cli.commands import view_command
from lsrp_planner.formats import save_map, save_plan
from lsrp_planner.formats.shifts.recorder import Recorder
from lsrp_planner.formats.shifts.totals import Totals
from lsrp_planner.viewer import shift_summary
from lsrp_planner.viewer.backdrop import WALL
from lsrp_planner.viewer.heat_map import SHADES
from lsrp_planner.viewer.shift_replay import COLOURS
from support.command import lsrp
from support.screen import middle, pixels, place_under
from support.shifts import record_a_breakdown, record_jobs, state
from support.small_plans import crossing, room

DRIVING, WAITING, TROUBLED, _ = map(ImageColor.getrgb, COLOURS.values())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_map(room(), "room.yaml")


def view(*more, output="a.html"):
    return lsrp("view", "shift.db", "--map", "room.yaml", "--output", output, *more)


def record(frames):
    recorder = Recorder("shift.db", 1 << 20)
    for now, robots in enumerate(frames):
        recorder.add_states(now, robots)
        if now % 10 == 9:
            recorder.flush()
    recorder.close()


def hottest(image):
    near = np.abs(np.asarray(image.convert("RGB"), int) - ImageColor.getrgb(SHADES[-1])).max(axis=2)
    return np.argwhere(near[60:] < 40)[:, ::-1] + (0, 60)


def test_the_command_sums_the_shift_up_as_the_manual_shows():
    manual = (Path(__file__).parents[2] / "docs" / "shifts.md").read_text("utf-8")
    record_a_breakdown("monday.db")
    record_jobs("tuesday.db")
    save_map(room(), "warehouse.yaml")
    blocks = manual.split("```console\n$ lsrp ")[1:]
    assert len(blocks) == 3
    for block in blocks:
        command, expected = block.split("```")[0].split("\n", 1)
        assert lsrp(*command.split()) == (0, expected, "")


def test_the_page_counts_jobs_and_shows_the_queues_at_stations(open_page):
    record_jobs("shift.db", stops=("rack", "<img src=x>"))
    assert view(output="a.png").code == view().code == 0
    page = open_page("#t=18.5&robot=amr")
    for figure in ("Jobs an hour\n360", "Driven empty\n25%", "Charging\n25%"):
        assert figure in page.text("figures")
    assert page.text("rates-title").lower() == "jobs an hour"
    assert page.text("stations").split("\n")[:2] == ["<img src=x>", "18 s, 3.0 s a visit, 75%"]
    assert (page.text("chosen-state"), page.text("count-waiting")) == ("Now working.", "0")


def test_a_click_on_a_wait_leads_along_the_line_to_its_cause(open_page):
    record_a_breakdown("shift.db")
    view()
    page = open_page()
    assert "Goals an hour\n360" in page.text("figures")
    page.evaluate("element('waits').lastChild.firstChild.click()")
    assert (page.text("chosen-name"), page.text("clock")) == ("third", "0:00:25 / 0:01:00")
    counts = [page.text(f"count-{word}") for word in COLOURS]
    assert counts == ["1", "2", "1", "0"]
    assert place_under(page, middle(pixels(page, TROUBLED))) == pytest.approx([5.2, 3], abs=0.05)
    for _ in range(2):
        page.evaluate("element('chosen-state').lastChild.click()")
    assert page.text("chosen-state") == "Now stalled. It is stuck."
    assert page.text("chosen-facts") == "0 goals in the shift, and 50% waiting"
    page.click("tab-robots")
    assert np.ptp(pixels(page, TROUBLED, "rows")[:, 0]) == pytest.approx(
        np.ptp(pixels(page, DRIVING, "rows")[:, 0]) / 2, abs=3
    )


def test_the_heat_lies_where_robots_waited_on_the_page_and_in_the_picture(open_page):
    record([[state("a", 7.1, 1.1, waiting_for="b")]] * 20 + [[state("a", 1, 1)]])
    view()
    page = open_page("#t=20")
    hot = hottest(page.screenshot())
    assert place_under(page, middle(hot[hot[:, 0] > 500])) == pytest.approx([7.1, 1.1], abs=0.1)
    assert page.text("heat-key").endswith("19 s")
    page.click("show-overlay")
    assert (hottest(page.screenshot())[:, 0] < 500).all()
    view(output="a.png")
    with Image.open("a.png") as image:
        block = np.argwhere((np.asarray(image) == WALL).all(axis=2)[36:])[:, ::-1] + (0, 36)
        offset = np.subtract(middle(hottest(image)), middle(block)) / 140
    assert offset == pytest.approx([6.1, 3.9], abs=0.1)


def test_a_robot_is_shown_only_while_it_is_in_the_fleet(open_page):
    record([state("b", 3 + now / 10, 2)] * (13 <= now < 20 or now >= 40) for now in range(45))
    view()
    for time, count in ((5, 0), (15, 1), (19.5, 1), (25, 0), (42, 1)):
        page = open_page(f"#t={time}&robot=b")
        assert (page.text("count-driving"), len(pixels(page, DRIVING)) > 0) == (str(count), count)


def test_the_speed_is_steady_though_reports_vary_in_age(open_page):
    record([state("a", 1 + 0.3 * (now - 0.4 * (now % 3)), 1)] for now in range(25))
    view()
    assert {open_page(f"#t={t}&robot=a").text("chosen-speed") for t in (10, 11)} == {"0.30 m/s"}


def test_a_long_shift_is_replayed_in_part_and_summed_up_whole(open_page, monkeypatch):
    record([state("a", 1 + now / 20, 1, waiting_for="b" * (20 < now < 30))] for now in range(100))
    monkeypatch.setattr(view_command, "MOST_SAMPLES", 20)
    assert "recorded 1 min 39 s" in view().out
    page = open_page()
    assert page.text("clock") == "0:01:20 / 0:01:39"
    assert "Try lsrp view --from 20" in page.text("waits")
    view("--from", 20)
    page = open_page("#t=25")
    assert (page.text("clock"), page.text("count-waiting")) == ("0:00:25 / 0:00:39", "1")


def test_names_and_messages_stay_text(open_page):
    hostile = "</script><img src=x onerror=hacked=1>\x1b[2J"
    record_a_breakdown("shift.db", [f"{hostile}{k}" for k in range(4)], hostile)
    assert "\x1b" not in view().out
    page = open_page()
    page.evaluate("element('waits').children[1].firstChild.click()")
    assert "<img src=x" in page.text("chosen-state")
    assert page.evaluate("[typeof hacked, document.images.length]") == ["undefined", 0]


def test_a_shift_without_robots_opens(open_page):
    record([[]])
    assert view(output="a.png").code == view().code == 0
    assert open_page().text("causes") == "None did."


@pytest.mark.parametrize("value", [0, -1, 1e-300, 9e14, -9e14, [], {}, "x", None])
def test_odd_totals_are_shown_or_refused_by_name(value):
    record_a_breakdown("shift.db")
    with contextlib.closing(sqlite3.connect("shift.db", isolation_level=None)) as database:
        totals = json.loads(
            zlib.decompress(*database.execute("SELECT data FROM totals").fetchone())
        )
        rows = {"periods": [[value] * 3], "heat": [[value] * 3], "causes": {"new": value}}
        for change in [*({key: value} for key in totals), rows]:
            data = zlib.compress(json.dumps(totals | change).encode())
            database.execute("UPDATE totals SET data = ?", (data,))
            result = view()
            assert result.code == 0 or "the shift file is damaged" in result.err, change


def test_what_does_not_suit_a_shift_is_refused_or_warned_of():
    record_a_breakdown("shift.db")
    save_plan(crossing(), "plan.json")
    assert "needs --map" in lsrp("view", "shift.db").err
    assert "--table goes with" in view("--table", "robots").err
    assert "is not one" in lsrp("view", "plan.json", "--output", "a.csv").err
    assert "no such file" in lsrp("view", "shift.bd", "--output", "a.csv").err
    assert "must end in .html or .png" in view(output="a.gif").err
    for start in (61, -1, "nan"):
        assert "must be from 0 to 60" in view("--from", start).err
    assert "is not one" in lsrp("view", "plan.json", "--map", "room.yaml", "--from", 1).err
    assert "Nav2 map" in lsrp("view", "shift.db", "--map", "grid.map").err
    save_map(room((50, 50, 0)), "room.yaml")
    assert "outside this map" in view().err


@pytest.mark.parametrize("seconds", [0, 7, 61, 1234, 2400])
def test_the_bars_of_goals_an_hour_add_up_to_the_goals(seconds):
    totals = Totals()
    for totals.seconds in range(1, seconds + 1):
        totals.of_period()[0] += 1
    rates = shift_summary.rates(totals)
    assert (rates[0].start, rates[-1].end) == (0, seconds)
    assert len(rates) <= 40
    assert {rate.per_hour for rate in rates} == {3600 if seconds else 0}
