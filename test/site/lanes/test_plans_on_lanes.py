"""Robots with lanes keep to them and to their rules."""

import itertools
import math
import random

import numpy as np
import pytest

from lsrp_planner.planning import (
    Fleet,
    OccupancyMap,
    Options,
    Planner,
    Pose,
    Profile,
    Request,
    RobotGoal,
    Zone,
)
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.lookup import LaneLookup
from lsrp_planner.status import RefusalError, Status
from support.lanes import (
    ROUND,
    SQUARE,
    attempt,
    both_ways,
    graph_of,
    passes,
    planned,
    planner_on,
    points_of,
)

BOW = Curve(2, (0, 0, 0, 1, 1, 1), ((0, 0, 1), (3, -3, 1), (6, 0, 1)))
LINE = {"a": (0, 0), "b": (20, 0)}
CROSS = {"w": (-3, 0), "e": (3, 0), "s": (0, -3), "n": (0, 3)}


def cost(planner, *trips):
    return planned(planner, *trips).sum_of_costs


def test_a_one_way_lane_is_not_driven_backwards():
    planner = planner_on(graph_of())
    assert cost(planner, ("1", "2")) == pytest.approx(6, abs=1e-3)
    assert cost(planner, ("2", "1")) == pytest.approx(14, abs=1e-3)
    assert cost(planner, ((3.1, 0), (2.9, 0))) == pytest.approx(19.8, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "seconds"), [({"speed_limit": 0.25}, 24), ({"speed_share": 0.5}, 12)]
)
def test_a_lanes_speed_limit_holds_also_from_and_to_places_on_it(rule, seconds):
    planner = planner_on(graph_of(lanes=[("1", "2", rule)]))
    assert cost(planner, ("1", "2")) == pytest.approx(seconds, abs=1e-3)
    assert cost(planner, ((1.55, 0), (4.55, 0))) == pytest.approx(seconds / 2, abs=1e-3)


@pytest.mark.parametrize(
    ("rule", "settings", "detours"),
    [
        ({"penalty": 7}, {}, False),
        ({"penalty": 9}, {}, True),
        ({"door": "d"}, {"door_seconds": 9}, True),
    ],
)
def test_penalties_and_doors_choose_the_route(rule, settings, detours):
    graph = graph_of(lanes=both_ways([("1", "2", rule), *ROUND[1:]]), **settings)
    (route,) = planned(planner_on(graph), ("1", "2")).trajectories
    assert passes(route, 0, 4) == detours


def test_robots_follow_each_other_along_a_long_lane():
    plan = planned(planner_on(graph_of(LINE, [("a", "b")])), ("a", (18, 0)), ((2, 0), "b"))
    assert plan.makespan < 20


@pytest.mark.parametrize("cut", [True, False])
def test_lanes_that_cross_without_a_node_take_turns_and_do_not_join(cut):
    planner = planner_on(graph_of(CROSS, [("w", "e"), ("s", "n")], cut=cut))
    plan = planned(planner, ("w", "e"), ("s", "n"))
    assert sum(len(route.after) for route in plan.trajectories) > 0
    assert attempt(planner, ("w", "n")).status == Status.UNREACHABLE


def test_lanes_that_run_too_close_cannot_be_passed_on():
    def status(gap):
        nodes = {"a": (0, 0), "b": (5, 0), "c": (5, gap), "d": (0, gap)}
        planner = planner_on(graph_of(nodes, [("a", "b"), ("c", "d")]))
        return attempt(planner, ("a", "b"), ("c", "d")).status

    assert (status(0.7), status(0.5)) == (Status.OK, Status.UNSOLVABLE)


def test_a_start_beside_a_lane_joins_it_but_a_goal_must_be_on_it():
    planner = planner_on(graph_of())
    (route,) = planned(planner, ((2, 0.4), "2")).trajectories
    assert not route.y[route.x > 2].any()
    for trip, cause in ((((2, 0.6), "2"), "0.5 m from its lanes"), (("1", (5, 0.2)), "node is 2")):
        plan = attempt(planner, trip)
        assert (plan.status, plan.robots_at_fault) == (Status.BLOCKED, ("r0",))
        assert cause in plan.message


def test_a_start_just_past_a_junction_may_still_turn_there():
    planner = planner_on(graph_of(CROSS | {"o": (0, 0)}, [("w", "o"), ("o", "e"), ("o", "n")]))
    assert cost(planner, ((0.03, 0), "n")) == pytest.approx(3.03, abs=0.04)


def test_whole_lanes_have_waypoints_only_at_nodes_and_on_curves():
    graph = graph_of(
        lanes=[("1", "2", {"speed_limit": 0.1}), *ROUND[1:], ("1", "2", {"curve": BOW})], cut=False
    )
    planner, lookup = planner_on(graph), LaneLookup(graph)
    points = points_of(planned(planner, ("4", "3")).trajectories[0])
    at_nodes = [k for k, point in enumerate(points) if lookup.node_at(*point) is not None]
    stretches = [points[a : b + 1] for a, b in itertools.pairwise(at_nodes)]
    assert [lookup.lane_along(stretch) for stretch in stretches] == [3, 4, 1]
    assert [len(stretch) > 2 for stretch in stretches] == [False, True, False]
    assert lookup.lane_along([(0, 0), (6, 0)]) == 0
    assert "not a node" in attempt(planner, ("1", (6, 2))).message


@pytest.mark.parametrize("start", [(0, 0), (0, 0, 2.0), (1.1, 0.1)])
def test_a_lane_that_demands_it_is_driven_in_reverse(start):
    graph = graph_of(lanes=[("1", "2", {"backward": True}), ("2", "3")])
    (route,) = planned(planner_on(graph, turn_speed=1.0), (start, "3")).trajectories
    for k in np.flatnonzero(np.diff(route.x)):
        assert np.cos(route.yaw[k : k + 2]).max() < -0.5
    assert route.yaw[-1] == pytest.approx(math.pi / 2)
    with pytest.raises(RefusalError, match="needs a turn_speed"):
        planner_on(graph)


@pytest.mark.parametrize("cut", [True, False])
def test_a_mutex_group_takes_one_robot_at_a_time_however_late_it_is(cut):
    nodes = {
        f"{name}{y}": (x, y) for y in (0, 5) for name, x in zip("abcd", (0, 2, 8, 10), strict=True)
    }
    rules = (("a", "b", {}), ("b", "c", {"mutex": "m"}), ("c", "d", {}))
    lanes = [(f"{a}{y}", f"{b}{y}", rule) for y in (0, 5) for a, b, rule in rules]
    planner = planner_on(graph_of(nodes, lanes, cut=cut))
    plan = planned(planner, ("a0", "d0"), ("a5", "d5"))
    first, second = sorted(plan.trajectories, key=lambda route: route.t[-1])
    ((waits_at, _, awaited),) = second.after
    assert second.x[waits_at] <= 2
    assert first.x[awaited] >= 8
    assert "mutex group m" in attempt(planner, ((3, 0), "d0"), ((7, 5), "d5")).message


@pytest.mark.parametrize("name", ["L0", "1->2", "gate"])
@pytest.mark.parametrize("cut", [True, False])
def test_a_closed_lane_is_left_but_not_entered(name, cut):
    lanes = [("1", "2", {"door": "gate"}), *both_ways(ROUND[1:])]
    planner = planner_on(graph_of(lanes=lanes, cut=cut), closed_lanes=(name,))
    assert cost(planner, ("1", "2")) == pytest.approx(14, abs=1e-3)
    assert cost(planner, ((0.3, 0), "2")) == pytest.approx(5.7, abs=1e-3)
    with pytest.raises(RefusalError, match="Did you mean 'gate'"):
        planner_on(graph_of(lanes=lanes), closed_lanes=("gates",))


def floor_with_a_post():
    cells = np.zeros((160, 200), np.int8)
    cells[42:46, 98:102] = 100
    return OccupancyMap(cells, 0.05, (-2, -2, 0))


def test_a_lane_that_a_robot_does_not_fit_along_is_closed_and_named(caplog):
    planner = planner_on(graph_of(lanes=both_ways(ROUND)), floor_with_a_post())
    assert cost(planner, ("1", "2")) == pytest.approx(14, abs=1e-3)
    assert "L0 (1->2), L4 (2->1)" in caplog.text


def test_a_keep_out_zone_closes_lanes_without_a_map():
    zone = Zone(polygon=((2, -1), (3, -1), (3, 1)), keep_out=True)
    planner = planner_on(graph_of(lanes=both_ways(ROUND)), zones=(zone,))
    assert cost(planner, ("1", "2")) == pytest.approx(14, abs=1e-3)


def test_findings_name_the_nodes_that_cannot_be_reached_or_left():
    nodes = SQUARE | {"trap": (9, 0), "source": (9, 4), "alone": (9, 9)}
    planner = planner_on(graph_of(nodes, [*ROUND, ("2", "trap"), ("source", "3")]))
    assert planner.lane_findings(planner.fleet.profiles["default"]) == [
        "Nodes that are cut off from the main part: alone.",
        "Nodes that cannot be reached from the main part: source.",
        "Nodes that can be reached, but have no way back to the main part: trap.",
    ]


def test_places_have_headings_and_an_unknown_one_gets_a_suggestion():
    graph = graph_of(SQUARE | {"3": (6, 4, {"yaw": 1.0})})
    planner = planner_on(graph, places={"charger_3": (3, 4, 2.0)})
    plan = planned(planner, ("1", "3"), ("2", "charger_3"))
    assert [route.yaw[-1] for route in plan.trajectories] == [1.0, 2.0]
    refused = attempt(planner, ("1", "charger3"))
    assert (refused.status, refused.robots_at_fault) == (Status.INVALID_REQUEST, ("r0",))
    assert "Did you mean 'charger_3'?" in refused.message


def test_a_robot_without_lanes_needs_a_map():
    with pytest.raises(RefusalError, match="free has no lanes"):
        Planner(None, Fleet(profiles={"free": Profile(name="free", radius=0.2, speed=1)}))


def random_graph(rng, cut):
    """A jittered grid, with crossing diagonals, curves and rules."""
    nodes = {
        f"{i}{j}": (3 * i + rng.choice((0, rng.uniform(-1, 1))), 3 * j + rng.choice((0, 0, 0.4)))
        for i in range(4)
        for j in range(3)
    }
    lanes = []
    for a, b in itertools.combinations(nodes, 2):
        steps = [abs(int(p) - int(q)) for p, q in zip(a, b, strict=True)]
        if sum(steps) == 1 or (max(steps) == 1 and rng.random() < 0.4):
            for start, end in rng.sample([(a, b), (b, a)], rng.choice((1, 2, 2, 2))):
                bulge = np.add(nodes[start], nodes[end]) / 2 + (rng.uniform(-1, 1), 0.7)
                curve = BOW._replace(points=((*nodes[start], 1), (*bulge, 1), (*nodes[end], 1)))
                rules = {"curve": curve, "backward": True, "speed_limit": 0.5, "mutex": "m"}
                lanes.append((start, end, {k: v for k, v in rules.items() if rng.random() < 0.12}))
    return graph_of(nodes, lanes, cut=cut)


def gaps_to_lanes(graph, points):
    lines = [graph.line(lane, 0.001) for lane in graph.lanes]
    tail, head = (np.concatenate([line[part] for line in lines]) for part in np.s_[:-1, 1:])
    offset, way = points[:, None] - tail, head - tail
    share = ((offset * way).sum(axis=2) / (way * way).sum(axis=1)).clip(0, 1)
    return np.linalg.norm(offset - share[..., None] * way, axis=2).min(axis=1)


@pytest.mark.parametrize("seed", range(24))
def test_random_graphs_carry_lane_bound_and_free_robots_together(seed):
    rng = random.Random(seed)
    graph = random_graph(rng, cut=seed % 3 > 0)
    profiles = {
        "default": Profile(radius=0.25, speed=1.0, turn_speed=2.0, lanes=graph),
        "big": Profile(
            name="big",
            radius=0.4,
            speed=0.6,
            turn_speed=1.0,
            acceleration=0.5 if seed % 2 else None,
            lanes=graph,
        ),
        "free": Profile(name="free", radius=0.3, speed=0.8),
    }
    floor = OccupancyMap(np.zeros((110, 140), np.int8), 0.1, (-2.5, -2.5, 0))
    planner, solved = Planner(floor, Fleet(profiles=profiles)), 0
    for noise in (0, 0, 0.02, 0.04, 0.3):
        starts = np.array(rng.sample(graph.xy.tolist(), 4)) + [
            (rng.uniform(-noise, noise), rng.uniform(-noise, noise)) for _ in range(4)
        ]
        trips = zip(starts, rng.sample(list(graph.places), 4), ("", "", "big", "free"), strict=True)
        robots = (
            RobotGoal(f"r{k}", Pose(*s, k), g, profile=p) for k, (s, g, p) in enumerate(trips)
        )
        plan = planner.plan(Request(tuple(robots)), Options(time_limit=5, improve_rounds=3))
        assert plan.status != Status.INTERNAL_ERROR, plan.message
        solved += plan.status == Status.OK
        for route in plan.trajectories[:3]:
            points = points_of(route)
            points = points[(points != points[0]).any(axis=1) | (noise == 0)]
            along = np.concatenate(
                [points, (points[1:] + points[:-1]) / 2 if noise == 0 else points]
            )
            assert gaps_to_lanes(graph, along).max(initial=0) < 0.012
    assert solved
