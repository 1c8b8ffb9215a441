"""The page in a real browser, used with the mouse and judged by what is on the screen."""

import math

import numpy as np
import pytest
from PIL import ImageColor

from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.viewer import write_replay
from lsrp_planner.viewer.backdrop import FREE, WALL
from lsrp_planner.viewer.tracks import COLOURS
from support.screen import middle, pixels, place_under, width
from support.small_plans import crossing, plan_of, room, trajectory

DRIVING, WAITING, TURNING, ARRIVED = map(ImageColor.getrgb, COLOURS.values())
ALARM, INK, ROUTE = (220, 38, 38), (31, 41, 55), (180, 201, 247)


@pytest.fixture
def show(open_page, tmp_path):
    def opened(plan=None, floor=None, fragment="", fleet=None):
        floor = room() if floor is None else floor
        write_replay(plan or crossing(), floor, tmp_path / "a.html", fleet)
        return open_page(fragment)

    return opened


def now(page):
    return float(page.text("clock").split()[0])


def test_robots_are_drawn_to_the_maps_scale_and_in_their_places(show):
    page = show()
    block, large, small = (pixels(page, colour) for colour in (WALL, DRIVING, WAITING))
    metre = width(block) / 2
    assert (width(large), width(small)) == pytest.approx((metre, metre / 2), abs=3)
    assert np.subtract(middle(large), middle(block)) == pytest.approx([4 * metre, 4 * metre], abs=3)
    assert place_under(page, middle(small)) == pytest.approx([3, 3], abs=0.05)


def test_a_rotated_map_far_from_the_origin_lies_where_the_frame_has_it(show):
    x, y, yaw = 500_000, 5_400_000, 1.0
    page = show(plan_of(trajectory("a", [(0, x + 1.23, y + 4.56, 0)])), room((x, y, yaw)))
    block, robot = middle(pixels(page, WALL)), middle(pixels(page, ARRIVED))
    cos, sin = math.cos(yaw), math.sin(yaw)
    assert place_under(page, block) == pytest.approx(
        [x + cos - 5 * sin, y + sin + 5 * cos], abs=0.05
    )
    assert place_under(page, robot) == pytest.approx([x + 1.23, y + 4.56], abs=0.05)


def test_a_grid_has_its_first_row_at_the_top(show):
    free = np.array([[False, True, True], [True, True, True]])
    page = show(plan_of(trajectory("agent1", [(0, 2, 1, 0)], radius=0)), free)
    wall, robot = middle(pixels(page, WALL)), middle(pixels(page, ARRIVED))
    assert robot[1] > wall[1]
    assert (place_under(page, wall), place_under(page, robot)) == ([0, 0], [2, 1])


def test_scrubbing_moves_the_robots_and_counts_what_they_do(show):
    page = show()
    page.click("scrub", across=0.625)
    assert now(page) == pytest.approx(25, abs=0.2)
    assert place_under(page, middle(pixels(page, DRIVING))) == pytest.approx([5.5, 3], abs=0.15)
    counts = [page.text(f"count-{word}") for word in ("driving", "waiting", "turning", "arrived")]
    assert counts == ["1", "0", "0", "1"]


def test_playing_pausing_and_running_to_the_end_at_speed(show):
    page = show()
    page.click("play")
    assert any(now(page) > 0 for _ in range(500))
    page.click("play")
    assert (now(page), page.text("play")) == (now(page), "Play")
    page.evaluate("element('speed').value = 64")
    page.click("play")
    assert any(page.text("play") == "Play" for _ in range(200))
    assert page.text("clock") == "40.0 / 40.0 s"


def test_the_wheel_zooms_about_the_pointer_a_drag_pans_and_fit_undoes_both(show):
    page = show()
    before = pixels(page, WAITING)
    page.mouse("Wheel", *middle(before), deltaX=0, deltaY=-300)
    page.drag((600, 300), (640, 280))
    after = pixels(page, WAITING)
    assert width(after) > 1.5 * width(before)
    assert np.subtract(middle(after), middle(before)) == pytest.approx([40, -20], abs=3)
    page.click("fit")
    assert np.array_equal(pixels(page, WAITING), before)


def test_a_clicked_robot_shows_its_path_and_whom_it_waits_for(show):
    page = show(fragment="#t=5")
    robot = middle(pixels(page, WAITING))
    on_its_path = (round(robot[0] + 2 * width(pixels(page, WALL))), int(robot[1]))
    assert page.screenshot().getpixel(on_its_path) == FREE
    page.drag(robot, robot)
    assert (page.text("chosen-name"), page.text("chosen-state")) == (
        "second",
        "Now waiting forfirst",
    )
    assert page.text("chosen-facts") == "Arrives at 40.0 s, waits 20.0 s, radius 0.25 m"
    assert page.screenshot().getpixel(on_its_path) == INK
    assert len(pixels(page, ALARM)) > 0
    page.click("scrub", across=0.9)
    assert (page.text("chosen-state"), len(pixels(page, ALARM))) == ("Now turning", 0)
    page.press("Escape")
    assert page.screenshot().getpixel(on_its_path) == FREE


def test_every_route_is_shown_ten_seconds_ahead_until_that_is_turned_off(show):
    page = show(fragment="#t=16")
    ahead = pixels(page, ROUTE)
    assert place_under(page, ahead[ahead[:, 0].argmax()]) == pytest.approx([6, 3], abs=0.05)
    page.click("show-routes")
    assert len(pixels(page, ROUTE)) == 0


@pytest.mark.parametrize(("time", "x", "speed"), [(1, 1.25, 0.5), (4, 4, 1), (8.5, 7.94, 0.25)])
def test_with_the_fleet_a_robot_speeds_up_and_brakes_within_one_move(show, time, x, speed):
    fleet = Fleet(profiles={"default": Profile(radius=0.5, speed=1.0, acceleration=0.5)})
    plan = plan_of(trajectory("a", [(0, 1, 1, 0), (9, 8, 1, 0)]))
    page = show(plan, fragment=f"#t={time}&robot=a", fleet=fleet)
    assert page.text("chosen-speed") == f"{speed:.2f} m/s"
    assert place_under(page, middle(pixels(page, DRIVING))) == pytest.approx([x, 1], abs=0.05)


def test_without_the_fleet_the_speed_is_the_mean_of_the_move(show):
    assert show(fragment="#t=21&robot=second").text("chosen-speed") == "0.50 m/s"


def test_a_robot_turns_smoothly_along_a_curve_and_faces_backwards_in_reverse(show):
    angles = np.linspace(0, 1.5, 10)
    curve = np.column_stack([2 * angles, 4 + 2 * np.sin(angles), 3 - 2 * np.cos(angles), angles])
    backwards = trajectory("b", [(0, 8, 1, 0), (3, 7, 1, 0)])
    page = show(plan_of(trajectory("a", curve), backwards))
    turned = page.evaluate("Array.from({length: 60}, (_, k) => -robots[0].at(k / 20).heading)")
    assert turned[5:55] == pytest.approx(np.arange(5, 55) / 40, abs=0.01)
    assert page.evaluate("Math.cos(robots[1].at(1).heading)") == pytest.approx(1)


def test_the_timeline_is_in_proportion_and_a_click_goes_to_that_robot_and_moment(show):
    page = show()
    waiting, turning = (pixels(page, colour, "rows") for colour in (WAITING, TURNING))
    assert width(waiting) == pytest.approx(2 * width(turning), abs=4)
    page.drag(middle(turning), middle(turning))
    assert (page.text("chosen-name"), now(page)) == ("second", pytest.approx(35, abs=0.5))


@pytest.mark.parametrize(
    "name",
    ["</script><script>hacked=1</script>", "<img src=x onerror=hacked=1>", "<!--$data&amp;\\"],
)
def test_names_stay_text(show, name):
    page = show(crossing(name, f"{name}ö"))
    page.click("search")
    page.call("Input.insertText", text="Ö")
    page.press("Enter")
    assert page.text("chosen-name") == f"{name}ö"
    assert page.text("chosen-state") == f"Now waiting for{name}"
    assert page.evaluate("[typeof hacked, document.images.length]") == ["undefined", 0]


def test_a_frame_of_a_thousand_robots_costs_a_few_strokes_for_each(show):
    t = np.arange(300.0)
    rows = (
        np.column_stack([t, 1 + (t // 2 + i) % 40 / 5, t * 0 + i / 200, t * 0]) for i in range(1000)
    )
    page = show(plan_of(*(trajectory(f"r{i}", row, radius=0.05) for i, row in enumerate(rows))))
    page.evaluate("""
        window.calls = 0;
        const canvas = CanvasRenderingContext2D.prototype;
        for (const name of ["fill", "stroke", "fillRect", "fillText", "lineTo"]) {
          const draw = canvas[name];
          canvas[name] = function (...values) { calls++; return draw.apply(this, values); };
        }
    """)
    assert page.evaluate("calls") == 0
    page.press("ArrowRight")
    assert 1000 < page.evaluate("calls") < 5000
    page.evaluate("element('rows').scrollTop = 1e9")
    box = page.box("rows")
    last_row = (box["x"] + 30, box["bottom"] - 5)
    page.drag(last_row, last_row)
    assert page.text("chosen-name") == "r999"
