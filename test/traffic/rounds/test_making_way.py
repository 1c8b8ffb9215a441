"""Idle robots make way wherever they stand, and no robot gives way without bound."""

import itertools
import math
import random
from dataclasses import replace

import pytest

from lsrp_planner.planning import Fleet, Pose, Profile, Status, Zone
from lsrp_planner.traffic.goals import Activity, Change, GoalChange
from support.fleet_floors import FLEET, Scene, box, hall, site, two_rooms
from support.lanes import both_ways, graph_of

DEAD_END = site(20, 6, (6, 0, 20, 2.45), (6, 3.55, 20, 6))
LINKED_HALLS = site(24, 6, (6, 0, 18, 2.5), (6, 3.5, 18, 6))
ONE_WAY = replace(FLEET, zones=(Zone(polygon=box(6, 2, 18, 4), one_way=0.0),))
TURNING = Profile(radius=0.25, speed=1.0, turn_speed=1.5)


def on_lanes(nodes, lanes, starts, **settings):
    profile = replace(TURNING, acceleration=0.7, lanes=graph_of(nodes, lanes, **settings))
    return Scene(
        None, {n: (*p, 0.0) for n, p in starts.items()}, Fleet(profiles={"default": profile})
    )


@pytest.mark.parametrize("count", [3, 8])
def test_idle_robots_are_moved_out_of_a_dead_end_and_go_back(count):
    idle = {f"idle_{k}": (17 - k, 3) for k in range(count)}
    scene = Scene(DEAD_END, {"a": (1, 1), **idle})
    scene.send(a=(19, 3))
    scene.until_arrived("a", seconds=70)
    scene.until(lambda: all(scene.place(name) == place for name, place in idle.items()), 90)


@pytest.mark.parametrize(
    ("floor", "fleet", "y", "goal"),
    [(LINKED_HALLS, ONE_WAY, 3, 22), (LINKED_HALLS, ONE_WAY, 3, 12), (site(18, 1), FLEET, 0.5, 14)],
    ids=["in a one-way link", "on the goal in one", "in a corridor"],
)
def test_an_idle_robot_that_cannot_return_drives_on(floor, fleet, y, goal):
    scene = Scene(floor, {"a": (1, y), "idle": (12, y)}, fleet)
    scene.send(a=(goal, y))
    scene.until_arrived("a", seconds=30)
    assert scene.place("idle")[0] > 12.5


def test_a_waiting_robot_is_not_pushed_past_the_last_turning_to_its_own_goal():
    nodes = {"a": (0, 0), "b": (4, 0), "c": (8, 0), "d": (12, 0), "e": (8, 9), "f": (4, -4)}
    lanes = [("a", "b"), ("b", "c"), ("c", "d"), ("c", "e"), ("e", "a"), *both_ways([("b", "f")])]
    scene = on_lanes(nodes, lanes, {"mover": (0, 0), "waiting": (8, 0), "held": (4, -4)})
    scene.ask(GoalChange("held", None, hold=True))
    scene.ask(GoalChange("waiting", Pose(4, -4)), GoalChange("mover", Pose(10, 0)))
    scene.until_arrived("mover")
    scene.send(held=(4, 4.5))
    scene.until_arrived("waiting")


@pytest.mark.parametrize("cut", [True, False])
@pytest.mark.parametrize("bay", [True, False], ids=["with a bay", "with no other room"])
def test_no_robot_makes_way_into_a_lane_that_has_no_way_back(bay, cut):
    nodes = {name: (4 * k, 0) for k, name in enumerate("abcde")} | {"trap": (12, 2)}
    lanes = [*both_ways(list(itertools.pairwise("abcde"))), ("d", "trap")]
    if bay:
        nodes, lanes = nodes | {"bay": (4, -4)}, lanes + both_ways([("b", "bay")])
    scene = on_lanes(nodes, lanes, {"mover": (8, 0), "idle": (12, 0)}, cut=cut)
    scene.send(mover=(16, 0))
    if bay:
        scene.until_arrived("mover", seconds=120)
    else:
        scene.until(lambda: "cannot get past each other" in scene.state("mover").message)
    scene.send(mover=(0, 0), idle=(4, 0))
    scene.until_arrived("mover", "idle", seconds=120)


def test_changes_are_answered_and_robots_routed_while_a_search_runs():
    scene = Scene(site(8, 3, (0, 1, 8, 2)), {"a": (1, 0.5), "b": (4, 0.5), "c": (1, 2.5)})
    coordinator, searches = scene.coordinator, []
    start = coordinator.start_search
    coordinator.start_search = lambda: searches.extend(filter(None, [start()]))
    scene.send(a=(6, 0.5))
    for x in 7, 1, 7:
        asked = scene.now
        scene.send(c=(x, 2.5))
        assert scene.now - asked < 0.5
        scene.until_arrived("c", seconds=8)
    assert (len(searches), scene.state("a").activity) == (1, Activity.WAITING)
    searches[0].run()
    coordinator.finish_search()
    scene.until_arrived("a", seconds=10)


def test_a_search_that_the_fleet_has_overtaken_is_not_used():
    scene = Scene(site(16, 1), {"a": (1, 0.5), "b": (4, 0.5), "c": (15, 0.5)})
    coordinator, searches = scene.coordinator, []
    coordinator.start_search, start = lambda: None, coordinator.start_search
    scene.send(a=(8, 0.5))
    searches.append(start())
    scene.ask(GoalChange("c", Pose(8.9, 0.5), hold=True))
    searches[0].run()
    assert searches[0].result.status is Status.OK
    coordinator.finish_search()
    coordinator.start_search = start
    scene.wait(20)
    assert (scene.arrived, scene.place("c")) == (["c"], (8.9, 0.5))
    scene.send(c=(15, 0.5))
    scene.until_arrived("a", "c", seconds=40)


def test_a_search_that_runs_out_of_time_gets_more_and_then_backs_off():
    scene = Scene(site(8, 1), {"a": (1, 0.5), "b": (4, 0.5)})
    coordinator, tries = scene.coordinator, []
    start = coordinator.start_search

    def fail_at_once():
        if search := start():
            tries.append((scene.now, search.knot.options.time_limit))
            search.result = search.result._replace(status=Status.TIMEOUT)
            coordinator.finish_search()

    coordinator.start_search = fail_at_once
    scene.send(a=(6, 0.5))
    scene.wait(250)
    times, limits = zip(*tries, strict=True)
    assert limits[:6] == pytest.approx([0.3, 0.9, 2.7, 8.1, 10, 10])
    pauses = [later - earlier for earlier, later in itertools.pairwise(times[4:])]
    assert pauses == pytest.approx([10, 20, 40, 80, 80], abs=2)


@pytest.mark.parametrize("turn_speed", [None, 1.5])
def test_a_robot_that_makes_way_and_returns_has_its_goals_heading_again(turn_speed):
    fleet = Fleet(profiles={"default": replace(TURNING, turn_speed=turn_speed)})
    scene = Scene(two_rooms(), {"a": (1, 4, 0), "door": (7, 4, 0)}, fleet)
    scene.send(door=(8, 4, 2.0))
    scene.until_arrived("door")
    scene.send(a=(15, 4))
    scene.until(lambda: scene.place("door") != (8, 4))
    scene.until_arrived("a")
    scene.wait(15)
    assert scene.vehicles["door"].pose == pytest.approx((8, 4, 2.0))
    assert scene.arrived == ["door", "a"]


def test_a_robot_arrives_before_it_steps_aside():
    scene = Scene(DEAD_END, {"first": (5, 3), "second": (1, 1), "b": (13, 3), "c": (16, 3)})
    scene.send(first=(9, 3))
    scene.send(second=(19.5, 3))
    scene.until_arrived("first", seconds=7)
    assert scene.place("first") == (9, 3)
    scene.until_arrived("second", seconds=70)


def test_a_robot_that_is_held_where_it_already_stands_arrives_at_once_and_stays():
    scene = Scene(two_rooms(), {"a": (1, 4), "door": (8, 4)})
    scene.break_down("door", 3, silent=False)
    answers = [
        scene.coordinator.submit(Change(goals=(goal,)), scene.now)
        for goal in (GoalChange("a", Pose(15, 4)), GoalChange("door", Pose(8, 4), hold=True))
    ]
    scene.until_arrived("door", seconds=1)
    scene.wait(20)
    assert [answer.result().status for answer in answers] == [Status.OK] * 2
    assert (scene.place("door"), scene.state("a").waiting_for) == ((8, 4), "door")


@pytest.mark.parametrize("cut", [True, False])
def test_on_busy_two_way_lanes_arrivals_are_prompt_and_none_is_put_back_again_and_again(cut):
    nodes = {f"m{k}": (x, 0) for k, x in enumerate((0, 3, 6, 7, 8, 10, 12, 14))}
    nodes |= {"a": (7, -3), "b": (7, -5), "c": (8, -5), "d": (8, -3), "t": (0, 9), "z": (15, 9)}
    nodes |= {"u": (6, 4), "v": (6, 9), "w": (12, 9), "x": (12, 4)}
    ways = [f"m{k}-m{k + 1}" for k in range(7)] + ["m3-a", "a-b", "b-c", "c-d", "d-m4", "m2-u"]
    ways += ["u-v", "v-w", "w-x", "x-m6", "t-v", "w-z"]
    dice, places = random.Random(3), list(nodes.values())
    starts = {f"r{k}": place for k, place in enumerate(dice.sample(places, 7))}
    scene = on_lanes(nodes, both_ways([way.split("-") for way in ways]), starts, cut=cut)
    scene.coordinator.settings = replace(scene.coordinator.settings, improving=0.05)
    first_estimates, stood = {}, {}
    while scene.now < 200:
        for state in scene.coordinator.states(scene.now):
            name, goal = state.name, state.duty.pending
            if goal is None:
                first_estimates.pop(name, None)
                change = Change(goals=(GoalChange(name, Pose(*dice.choice(places))),))
                scene.coordinator.submit(change, scene.now)
            elif not math.isnan(state.time_to_goal):
                estimate = scene.now + state.time_to_goal
                assert estimate < first_estimates.setdefault(name, estimate) + 45
            on_goal = goal is not None and scene.place(name) == goal[:2]
            on_goal = on_goal and len(scene.vehicles[name].permit.waypoints) == 1
            stood[name] = stood.get(name, 0) + 1 if on_goal else 0
            assert stood[name] < 5
        scene.step()
    assert min(map(scene.arrived.count, starts)) >= 2


@pytest.mark.parametrize("wall", [2.0, 2.1, 2.2, 2.3, 2.4, 2.5])
def test_a_robot_goes_on_from_a_pocket_beside_a_one_way_zone(wall):
    """It may only drive down, or nearly across. It stands by a wall, below the vertices near it."""
    floor = site(30, 12, (3, 0, 30, 2), (9, 0, 15, wall), (11, wall, 11.2, wall + 0.05))
    fleet = replace(FLEET, zones=(Zone(polygon=box(3, 2, 30, 12), one_way=-math.pi / 2),))
    scene = Scene(floor, {"a": (13, wall + 0.31)}, fleet)
    assert scene.ask(GoalChange("a", Pose(1, 1))).status is Status.OK
    scene.wait(1)
    scene.vehicles["a"].reboot()
    scene.restart(scene.coordinator.duties(), 1 << 50)
    scene.until_arrived("a", seconds=30)


MUTEX_NODES = {f"{x},{y}": (x, y) for y in (0, 3) for x in (0, 4, 10, 14)}
MUTEX_LANES = both_ways(
    [
        (f"{a},{y}", f"{b},{y}", {"mutex": "m"} if a == 4 else {})
        for y in (0, 3)
        for a, b in ((0, 4), (4, 10), (10, 14))
    ]
)


def in_the_group(scene):
    return [name for name in scene.vehicles if 4.1 < scene.place(name)[0] < 9.9]


@pytest.mark.parametrize("after", [8.6, 9.0, 9.4, 9.6])
def test_a_release_that_is_given_up_inside_a_mutex_group_lets_nobody_in(after):
    scene = on_lanes(MUTEX_NODES, MUTEX_LANES, {"a": (0, 0), "b": (0, 3)})
    scene.send(a=(14, 0))
    scene.wait(1)
    scene.send(b=(14, 3))
    scene.wait(after - 0.2)
    scene.break_down("a", 20, silent=False)
    scene.vehicles["a"].put_down(scene.vehicles["a"].pose)
    while len(scene.arrived) < 2:
        scene.step()
        assert len(in_the_group(scene)) < 2
        assert scene.now < 80


def test_goals_in_one_mutex_group_are_served_in_turn():
    scene = on_lanes(MUTEX_NODES, MUTEX_LANES, {"far": (14, 0), "near": (4, 3)})
    scene.ask(GoalChange("far", Pose(5, 0), hold=True))
    assert "taken by far" in scene.send(near=(6, 3)).message
    scene.wait(30)
    assert (scene.arrived, scene.state("near").waiting_for) == (["far"], "far")
    scene.ask(GoalChange("far", None))
    while len(scene.arrived) < 2:
        scene.step()
        assert len(in_the_group(scene)) < 2
        assert scene.now < 70


def test_no_robot_is_parked_at_the_end_of_a_whole_lane_that_is_in_a_mutex_group():
    nodes = {"start": (0, 0), "goal": (4, 0), "near": (6, 0), "beyond": (10, 0), "far": (4, 8)}
    lanes = [
        ("start", "goal"),
        ("goal", "near"),
        ("near", "beyond", {"mutex": "m"}),
        ("goal", "far"),
    ]
    scene = on_lanes(nodes, both_ways(lanes), {"a": (0, 0), "idle": (4, 0)}, cut=False)
    scene.send(a=(4, 0))
    scene.until_arrived("a")
    assert scene.place("idle") == (4, 8)


def test_what_the_two_threads_share_cannot_be_changed():
    scene = Scene(hall(), {"a": (1, 4)})
    scene.coordinator.submit(Change(goals=(GoalChange("a", Pose(9, 4)),)), scene.now)
    planning = scene.coordinator.start_planning(scene.now + 1)
    planning.run()
    briefing, outcome = planning.briefing, planning.outcome
    assert briefing.robots["a"].duty.goal is None
    for shared in briefing.robots, briefing.changes, *outcome[:3], outcome.outlooks["a"].steps:
        with pytest.raises(TypeError):
            shared[0] = None
    assert not outcome.outlooks["a"].route.flags.writeable
