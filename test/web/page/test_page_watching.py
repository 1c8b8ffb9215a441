"""What the page shows: the floor, waits and alerts."""

import math
from itertools import pairwise

import pytest

from lsrp_planner.planning import Planner
from lsrp_planner.sim.equipment import SimulatedBattery
from lsrp_planner.traffic.goals import Duty
from support.disks import full_disk
from support.fleet_floors import FLEET, two_rooms
from support.operator_page import arrives, position, run, stands_still
from support.served import PLACES, until

STAGE = "import('./main.js').then(({ stage }) => %s)"


def set_on(served, robot, **values):
    served.do(lambda: vars(served.floor.vehicles[robot]).update(values))


def test_a_waiting_robot_names_whom_it_waits_for_and_who_heads_the_line(shift):
    starts = {"r1": (8, 4), "r2": (2, 2), "r3": (2, 6)}
    served, page = shift(Planner(two_rooms(), FLEET), starts=starts)
    set_on(served, "r1", emergency_stop=True)
    page.sees("r1 is stuck", "#urgent")
    served.client.post("robots/r2/goal", {"goal": {"x": 8, "y": 4}})
    page.sees("Waiting for r1", "#robots")
    page.click("r2", "#robots")
    page.sees("r1, which is stuck", "#card")
    page.select("robots-filter", "In trouble")
    page.sees("1 of 3 robots", "#robots-total")

    run(served, 130)
    page.browser.click("tab-alerts")
    page.sees("r2 has waited for", "#alerts")
    page.sees("Release the emergency stop.", "#alerts")
    page.sees("It holds up 1 robot.", "#alerts")
    set_on(served, "r1", emergency_stop=False)
    arrives(served, "r2", (8, 4))
    page.sees("Nothing needs you now.", "#alerts")


def test_a_fleet_that_waits_for_a_robot_drives_once_a_click_says_where_it_stands(shift):
    served, page = shift()
    page.browser.click("tab-alerts")
    set_on(served, "r2", silent_until=math.inf)
    page.sees("r2 is silent", "#alerts")
    page.sees("Check its power", "#alerts")

    served.restart(duties={"r1": Duty(), "r2": Duty()})
    page.sees("The fleet waits for r2", "#alerts")
    page.sees("The fleet cannot drive yet.", "#banners")
    page.click("Say where it stands", "#alerts")
    page.click_floor(*position(served, "r2"))
    page.click("It stands there")
    page.sees_no("The fleet cannot drive yet.", "#banners")
    pose = served.client.get("robots/r2")["pose"]
    assert (pose["x"], pose["y"]) == pytest.approx(position(served, "r2"), abs=0.05)
    served.client.post("robots/r1/goal", {"goal": "pack"})
    arrives(served, "r1", (8, 6))


def test_a_low_battery_raises_an_alert_that_sends_the_robot_to_the_nearest_charger(shift):
    served, page = shift(fleet={"chargers": ("pack", "rack")})
    served.client.post("robots/r1/cancel", {"hold": True})
    served.client.post("fleet/stop", {"robots": ["r1"]})
    set_on(served, "r1", battery=SimulatedBattery(level=0.15, chargers=[PLACES["rack"][:2]]))
    page.sees(", low", "#robots")
    page.browser.click("tab-alerts")
    page.sees("of its battery left", "#alerts")
    page.click("Send to a charger")
    page.click("Send", "#task")
    page.click("Resume", "#card")
    arrives(served, "r1", (4, 2))
    page.sees("Charging", "#card")
    page.sees("Nothing needs you now.", "#alerts")


def test_a_store_that_cannot_be_written_raises_an_alert_and_the_stop_still_holds(
    shift, tmp_path, expected_errors
):
    expected_errors.append(str(tmp_path))
    _, page = shift(state_file=str(tmp_path / "state"))
    with full_disk():
        page.click("Stop the fleet")
        page.sees("The fleet's state cannot be saved", "#urgent")
        page.sees("The fleet is stopped.", "#banners")
        page.sees("The stop is in force, but", "#banners")
    page.sees_no("cannot be saved", "#urgent")


def test_a_lost_broker_raises_an_alert_also_while_the_fleet_is_stopped(shift, monkeypatch):
    served, page = shift()
    page.browser.click("tab-alerts")
    served.client.post("fleet/stop")
    page.sees("The fleet is stopped.", "#banners")
    page.sees("Nothing needs you now.", "#alerts")
    monkeypatch.setattr(served.server.api.view, "_trouble", lambda: "The broker is gone.")
    page.sees("The broker is gone.", "#alerts")


def test_a_robot_is_followed_also_after_a_reload_until_the_floor_is_moved(shift):
    served, page = shift()
    page.choose("r1")
    page.click("Follow")
    page.reload()
    served.client.post("robots/r1/goal", {"goal": {"x": 14, "y": 2}})
    page.sees("14.00, 2.00", "#card")
    box = page.browser.box("stage")
    middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    until(lambda: math.dist(page.pixel(14, 2), middle) < 1)
    page.browser.drag(middle, (middle[0] - 100, middle[1]))
    assert page.pixel(14, 2) == pytest.approx([middle[0] - 100, middle[1]], abs=1.5)
    assert (
        page.browser.evaluate("document.querySelector('#card [aria-pressed]').ariaPressed")
        == "false"
    )


def test_poses_that_come_in_jerks_are_drawn_at_an_even_pace_and_never_ahead(shift):
    _, page = shift()
    # The robot drives 1 m/s and reports each 500 ms, and frames come each 200 ms.
    drawn = page.browser.evaluate("""import("./floor/glide.js").then(({ Glide }) => {
        const glide = new Glide({ u: 0, v: 0, heading: 0 }, 0);
        return Array.from({ length: 500 }, (_, k) => {
            const u = Math.min(Math.floor(k / 25) / 2, 6);
            if (k % 10 === 0) glide.add({ u, v: 0, heading: 0 }, 20 * k, 200);
            return [glide.advance(20 * k), glide.now.u, u];
        });
    })""")
    speeds = [(after[1] - before[1]) / 0.02 for before, after in pairwise(drawn[100:300])]
    assert 0.75 < min(speeds) <= max(speeds) < 1.3
    assert all(shown <= reported for _, shown, reported in drawn)
    assert drawn[-1] == [False, 6, 6]


def test_every_state_of_a_robot_has_a_shape_of_its_own(shift):
    _, page = shift()
    shapes = page.wait("""[...document.querySelectorAll("#legend svg")].map((sign) =>
        [...sign.children].map((path) => path.getAttribute("d")).join())""")
    assert len(set(shapes)) == len(shapes) == 8


@pytest.mark.parametrize("size", [(820, 1180), (1024, 768)])
def test_on_a_tablet_fingers_zoom_and_choose_and_nothing_is_cut_off(shift, size):
    served, page = shift()
    browser = page.browser

    def touch(kind, *points):
        fingers = [{"x": x, "y": y, "id": k} for k, (x, y) in enumerate(points)]
        browser.call("Input.dispatchTouchEvent", type=f"touch{kind}", touchPoints=fingers)

    browser.call("Emulation.setTouchEmulationEnabled", enabled=True, maxTouchPoints=2)
    try:
        browser.resize(*size)
        x, y = page.pixel(1, 7)
        touch("Start", (x + 25, y))
        touch("End")
        page.sees("r2", "#card h2")
        boxes = browser.evaluate("""[...document.querySelectorAll("button")]
            .filter((each) => each.checkVisibility())
            .map((each) => each.getBoundingClientRect().toJSON())""")
        assert all(b["right"] <= size[0] and b["bottom"] <= size[1] for b in boxes)
        assert min(box["height"] for box in boxes) >= 34

        before, (x, y) = browser.evaluate(STAGE % "stage.scale"), page.pixel(8, 4)
        touch("Start", (x - 40, y), (x + 40, y))
        touch("Move", (x - 80, y), (x + 80, y))
        touch("End")
        assert browser.evaluate(STAGE % "stage.scale") == pytest.approx(2 * before)
        assert page.pixel(8, 4) == pytest.approx([x, y], abs=2)
        assert stands_still(served, "r2")
    finally:
        browser.call("Emulation.setTouchEmulationEnabled", enabled=False)
