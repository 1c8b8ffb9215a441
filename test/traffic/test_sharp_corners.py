"""On one-way lanes, a robot just before a sharp corner can shut in the robot on the corner."""

import math

import numpy as np
import pytest

from lsrp_planner.planning import Control, Fleet, Options, Planner, Pose, Profile
from lsrp_planner.planning.clearing import Stander, clear_the_way
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.site.layers import MOST_SIZES
from lsrp_planner.traffic.goals import Change, GoalChange
from support.lanes import both_ways, graph_of, planner_on

CORNER, FAR_END = Pose(0, 0), Pose(12, 6)
LOOP = [("top", "corner"), ("corner", "gate"), ("gate", "top")]
YARD = both_ways([("gate", "yard"), ("yard", "far"), ("yard", "bay")])


def loop_with_a_corner(degrees, robots=(), lanes=LOOP):
    """A lane leads down the y axis to the corner, and the next one leaves it at this angle."""
    gate = 6 * math.sin(math.radians(degrees)), 6 * math.cos(math.radians(degrees))
    nodes = {"top": (0, 8), "corner": (0, 0), "gate": gate}
    graph = graph_of(nodes | {"yard": (9, 6), "far": (12, 6), "bay": (9, 9)}, [*lanes, *YARD])
    radii = {"small": 0.15, "default": 0.25, "large": 0.4}
    profiles = {name: Profile(radius=r, speed=1.0, lanes=graph) for name, r in radii.items()}
    return Planner(None, Fleet(profiles=profiles, robots={name: profiles[name] for name in robots}))


def started(degrees, starts):
    floor = Simulation(loop_with_a_corner(degrees, starts), starts)
    while not floor.coordinator.ready:
        floor.step()
    return floor


def wait(floor, seconds):
    end = floor.now + seconds
    while floor.now < end:
        floor.step()


def arrives(floor, name, goal):
    floor.coordinator.submit(Change(goals=(GoalChange(name, goal),)), floor.now)
    end = floor.now + 120
    while floor.now < end:
        floor.step()
        if any(arrival.name == name for arrival in floor.arrivals):
            return True
    return False


@pytest.mark.parametrize(
    ("degrees", "mover", "idle", "before"),
    [
        (45, "small", "default", 0.62),
        (45, "large", "small", 0.8),
        (30, "default", "large", 1.0),
        (20, "large", "default", 1.85),
    ],
)
def test_an_idle_robot_does_not_return_to_a_corner_where_it_shuts_another_in(
    degrees, mover, idle, before
):
    floor = started(degrees, {mover: FAR_END, idle: Pose(0, before)})
    assert arrives(floor, mover, CORNER)
    wait(floor, 20)
    assert arrives(floor, mover, FAR_END)


@pytest.mark.parametrize("seconds", [1, 3, 6])
@pytest.mark.parametrize("mishap", ["reboot", "cancel"])
def test_no_robot_closes_up_on_one_that_gives_up_its_way_out_of_the_corner(mishap, seconds):
    floor = started(45, {"small": CORNER, "default": Pose(0, 4.9)})
    floor.vehicles["small"].stopped_until = floor.now + 25
    goals = GoalChange("small", FAR_END), GoalChange("default", CORNER)
    floor.coordinator.submit(Change(goals=goals), floor.now)
    wait(floor, seconds)
    if mishap == "reboot":
        floor.vehicles["small"].reboot()
    else:
        floor.coordinator.submit(Change(goals=(GoalChange("small", None),)), floor.now)
    wait(floor, 15)
    assert arrives(floor, "small", FAR_END)


def test_a_step_is_not_released_because_the_move_that_it_waits_for_was_given_up():
    floor = started(45, {"small": CORNER, "default": Pose(0, 4.9)})
    floor.vehicles["small"].stopped_until = math.inf
    goals = GoalChange("small", FAR_END), GoalChange("default", CORNER)
    floor.coordinator.submit(Change(goals=goals), floor.now)
    releaser = floor.coordinator._releaser
    ahead, behind = releaser.robots["small"], releaser.robots["default"]
    while not (behind.steps and behind.waiting_for == "small"):
        floor.step()
    end = behind.held[-1]
    releaser.place(ahead, ahead.reached, ahead.held[:1])
    releaser.extend(behind, floor.now)
    assert behind.held[-1] == end


def test_a_robot_stays_in_a_corner_while_nobody_comes_there():
    floor = started(45, {"small": FAR_END, "default": Pose(0, 0.62)})
    assert arrives(floor, "small", Pose(9, 9))
    assert floor.vehicles["default"].pose[:2] == (0, 0.62)


@pytest.mark.parametrize("degrees", [20, 30, 45])
def test_the_complete_search_leaves_nobody_in_a_corner(degrees):
    """The mover's goal is just before the corner, so the other robot is pushed ahead into it."""
    planner = loop_with_a_corner(degrees)
    site, profile = planner.model.site, planner.fleet.profiles["default"]
    fleet = [Stander("mover", profile, Pose(0, 8)), Stander("other", profile, Pose(0, 4))]
    routes = clear_the_way(site, fleet, Pose(0, 8 / 13 * 2), Options(time_limit=60), Control())
    assert not site.in_a_corner(profile, np.array([[routes.x[-1], routes.y[-1]]]))[0]


@pytest.mark.parametrize("degrees", [20, 45, 60, 90, 120])
def test_a_corner_reaches_as_far_as_the_largest_robot_could_not_pass(degrees):
    planner = loop_with_a_corner(degrees)
    before = np.arange(0.21, 3, 0.1)
    points = np.column_stack([0 * before, before])
    found = planner.model.site.in_a_corner(planner.fleet.profiles["small"], points)
    too_near = before * math.sin(math.radians(degrees)) < (0.15 + 0.05) + (0.4 + 0.05)
    assert found.tolist() == (too_near & (degrees < 90)).tolist()


def test_a_two_way_lane_has_no_such_corner_since_a_robot_can_back_out():
    planner = loop_with_a_corner(45, lanes=both_ways(LOOP))
    profile = planner.fleet.profiles["default"]
    assert not planner.model.site.in_a_corner(profile, planner.model.site.lanes(profile).xy).any()


def test_nobody_is_to_wait_just_before_a_sharp_corner():
    nodes = {"a": (4, -4), "b": (0, 0), "c": (0, -4)}
    planner = planner_on(graph_of(nodes, [("a", "b"), ("b", "c"), ("c", "a")]))
    site, profile = planner.model.site, planner.fleet.profiles["default"]
    xy = site.lanes(profile).xy
    from_corner, in_a_corner = np.hypot(*xy.T), site.in_a_corner(profile, xy)
    assert in_a_corner[(from_corner > 0) & (from_corner < 0.7)].tolist() == [True, True]
    assert not in_a_corner[(from_corner > 1) & (from_corner < 4)].any()


@pytest.mark.parametrize("order", [("less", "more"), ("more", "less")])
def test_the_corners_of_a_robot_do_not_depend_on_which_robot_asked_first(order):
    graph = graph_of({"top": (0, 8), "corner": (0, 0), "gate": (2, 6)}, LOOP)
    others = {f"size{n}": 0.1 * 1.12**n for n in range(MOST_SIZES)}
    radii = others | {"less": 0.29, "more": 0.3}
    profiles = {name: Profile(radius=r, speed=1.0, lanes=graph) for name, r in radii.items()}
    site = Planner(None, Fleet(profiles=profiles)).model.site
    assert site.lanes(profiles["less"]) is site.lanes(profiles["more"])
    before_corner = np.column_stack([np.zeros(400), np.linspace(0, 4, 400)])
    lengths = {name: site.in_a_corner(profiles[name], before_corner).sum() for name in order}
    assert lengths["more"] > lengths["less"] > 0
