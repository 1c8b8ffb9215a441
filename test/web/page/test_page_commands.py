"""Each command is given on the page, and the simulated robots obey it."""

import math
from dataclasses import replace

import pytest

from lsrp_planner.planning import Planner, Pose
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.traffic.goals import Change, GoalChange
from support.fleet_floors import FLEET, site
from support.lanes import ROUND, SQUARE, both_ways, graph_of
from support.operator_page import arrives, position, run, stands_still
from support.served import PLACES, until


def highest_on_the_way(served, goal):
    """Sends r1, and returns the greatest y that it passes."""

    def drive():
        served.floor.service.submit(Change(goals=(GoalChange("r1", Pose(*goal)),)))
        vehicle, heights = served.floor.vehicles["r1"], []
        while math.dist(vehicle.pose[:2], goal) > 0.01:
            assert len(heights) < 1000
            served.floor.step()
            heights.append(vehicle.pose.y)
        return max(heights)

    return served.do(drive)


def test_the_fleet_stops_at_one_press_and_resumes_only_when_asked_twice(shift):
    served, page = shift(speed_up=0.5)
    served.client.post("robots/r1/goal", {"goal": {"x": 15, "y": 1}})
    until(lambda: position(served, "r1")[0] > 1.05)
    assert "a safety stop" in page.text("#halt")
    page.click("Stop the fleet")
    page.sees("The fleet is stopped. This is not a safety stop", "#banners")
    assert stands_still(served, "r1")

    page.reload()
    page.click("Resume the fleet")
    page.agree("Go back")
    page.click("Resume the fleet")
    page.click("Stop the fleet")  # It is in reach during a question, and ends it.
    page.sees_no("Let the robots drive again?")
    assert stands_still(served, "r1")
    assert position(served, "r1")[0] < 14

    served.speed_up = 20
    page.click("Resume the fleet")
    page.agree("Resume the fleet")
    arrives(served, "r1", (15, 1))
    page.sees_no("stopped", "#banners")


def test_a_robot_is_sent_by_clicks_and_a_refusal_shows_in_the_form(shift):
    served, page = shift()
    page.click_floor(1, 1)
    page.click("Send", "#card")
    page.type("where", "rak")
    page.press("Enter")
    page.sees("rack", "#task .refusal")
    page.click_floor(12, 3)
    page.sees_no("rak", "#task")
    page.click("Send", "#task")
    arrives(served, "r1", (12, 3))

    page.click("Send", "#card")
    page.click_floor(8.05, 6.05)  # Near a place is on it.
    page.click("Keep it there, even if it is in the way")
    page.click("Send", "#task")
    arrives(served, "r1", (8, 6))
    page.sees("8.00, 6.00, and held there", "#card")
    page.click("End its hold")
    until(lambda: not served.client.get("robots/r1")["hold"])


def test_one_robot_is_stopped_taken_out_of_service_and_removed(shift):
    served, page = shift()
    page.click("r2", "#robots")
    page.click("Stop", "#card")
    page.sees("Resume", "#card")
    served.client.post("robots/r2/goal", {"goal": "pack"})
    assert stands_still(served, "r2")
    page.click("Resume", "#card")
    arrives(served, "r2", (8, 6))

    page.click("Stop", "#card")
    page.sees("Resume", "#card")
    served.client.post("robots/r2/goal", {"goal": "rack"})
    page.click("Cancel its goal")
    page.sees_no("Cancel its goal")
    page.click("Resume", "#card")
    page.sees("Idle", "#card")
    assert stands_still(served, "r2")

    page.click("Take out of service")
    page.agree("Take out of service")
    page.sees("Out of service", "#card")
    assert served.client.call("POST", "robots/r2/goal", {"goal": "rack"}).status >= 400
    page.click("Put back in service")
    page.sees("Idle", "#card")
    served.client.post("robots/r2/goal", {"goal": "rack"})
    arrives(served, "r2", (4, 2))

    page.click("Take out of service")
    page.agree("Take out of service")
    page.click("Remove from the fleet")
    page.sees("Has r2 left the floor?", "#question")
    served.do(lambda: setattr(served.floor.vehicles["r2"], "silent_until", math.inf))
    page.agree("Remove from the fleet")
    page.sees("1 of 1 robot", "#robots-total")


def test_an_aisle_that_is_drawn_shut_is_avoided_until_it_is_opened(shift):
    two_aisles = site(16, 8, (6, 2, 10, 6))
    served, page = shift(Planner(two_aisles, FLEET))
    page.click("Close an area")
    page.click("Close it")
    page.sees("Draw the area", "#task .refusal")
    page.drag_floor((7, -0.1), (9, 2.5))
    page.type("name", "spill")
    page.press("Enter")
    page.sees("Closed", "#card")
    (zone,) = served.client.get("site")["zones"]
    corners = [7, -0.1, 9, -0.1, 9, 2.5, 7, 2.5]
    assert [value for point in zone["polygon"] for value in point] == pytest.approx(
        corners, abs=0.03
    )

    assert highest_on_the_way(served, (15, 1)) > 6
    page.click("Open", "#card")
    page.agree("Open")
    page.sees("Open, with no rules", "#card")
    assert highest_on_the_way(served, (1, 1)) < 2

    page.click("Stop robots in it")
    page.sees("Robots are stopped in spill.", "#banners")
    served.client.post("robots/r1/goal", {"goal": {"x": 8, "y": 1}})
    run(served, 30)
    assert position(served, "r1")[0] < 7
    page.click("Resume", "#card")
    page.agree("Resume")
    arrives(served, "r1", (8, 1))
    page.sees("r1", "#card")
    page.click("Remove", "#card")
    page.agree("Remove")
    until(lambda: not served.client.get("site")["zones"])


def test_a_lane_is_closed_both_ways_by_clicking_it(shift):
    lanes = graph_of(SQUARE, both_ways(ROUND))
    fleet = Fleet(profiles={"default": Profile(radius=0.25, speed=1.0, lanes=lanes)})
    served, page = shift(Planner(None, fleet), starts={"r1": (0, 0)})
    page.click_floor(3, 0)
    page.click("Close both ways")
    page.sees("Closed", "#card")
    assert sorted(served.client.get("site")["closed"]) == ["1->2", "2->1"]
    assert highest_on_the_way(served, (6, 0)) > 3.5
    page.click("Open both ways")
    page.agree("Open both ways")
    page.sees("Close both ways")
    assert highest_on_the_way(served, (0, 0)) < 0.5


def test_a_place_is_added_by_clicking_on_a_map_that_is_turned(shift):
    turned = replace(site(16, 8, (0, 6, 2, 8)), origin=(20.0, -5.0, math.pi / 2))
    served, page = shift(Planner(turned, FLEET), starts={"r1": (19, -2)})
    shot = page.browser.screenshot()
    wall, floor = (shot.getpixel(tuple(map(round, page.pixel(x, -4)))) for x in (13, 17))
    assert (wall, floor) == ((51, 62, 80), (255, 255, 255))

    page.click("Add a place")
    page.click_floor(15, 8)
    page.type("name", "bench")
    page.type("heading", "90")
    page.click("Add it")
    page.sees("bench", "#card h2")
    served.client.post("robots/r1/goal", {"goal": "bench"})
    arrives(served, "r1", (15, 8))
    assert served.client.get("site")["places"][0]["yaw"] == pytest.approx(math.pi / 2)

    page.click("Add a place")
    page.type("name", "bench")
    page.type("where", "15, 2")
    page.click("Add it")
    page.sees("Replace the place bench?", "#question")
    page.agree("Go back")
    page.click("Go back", "#task")
    assert served.client.get("site")["places"][0]["y"] == pytest.approx(8, abs=0.05)
    page.click("Remove", "#card")
    page.agree("Remove")
    until(lambda: not served.client.get("site")["places"])


def test_the_keys_alone_find_a_robot_send_it_draw_an_area_and_stop_the_fleet(shift):
    served, page = shift()
    page.press("/")
    page.write("r2")
    page.press("Enter")
    page.sees("r2", "#card h2")
    page.tab_to("Send")
    page.press("Enter")
    page.sees("Send r2", "#task")
    page.write("pack")
    page.press("Enter")
    arrives(served, "r2", PLACES["pack"][:2])

    page.sees_no("Send r2", "#task")
    page.tab_to("Close an area")
    page.press("Enter")
    page.tab_to("The floor")
    page.press("Enter", "ArrowRight", "ArrowRight", "ArrowDown", "Enter")
    page.tab_to("Close it")
    page.press("Enter")
    (zone,) = until(lambda: served.client.get("site")["zones"])
    (left, top), _, (right, bottom), _ = zone["polygon"]
    assert (left, top, right - left) == pytest.approx((8, 4, 2 * (top - bottom)), abs=0.05)

    page.sees("area_1", "#card h2")
    page.tab_to("Robots")
    page.press("Tab", "Tab", "Tab", "End")
    page.sees("r2", "#card h2")
    page.press("ArrowUp")
    page.sees("r1", "#card h2")
    page.press("Escape")
    page.sees_no("r1", "#card")
    page.tab_to("Stop the fleet")
    page.press("Enter")
    until(lambda: served.client.get("fleet")["stops"]["fleet"])
