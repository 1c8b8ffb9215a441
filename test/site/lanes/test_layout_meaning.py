"""Plans keep a layout's meaning: which node of a stack, which facing, and what is only a cost."""

import itertools
import math

import numpy as np
import pytest

from lsrp_planner.site.lanes.lookup import LaneLookup
from lsrp_planner.status import Status
from support.lanes import attempt, both_ways, graph_of, passes, planned, planner_on, points_of

RACK = {"far": (0, 0), "aisle": (4, 0), "low": (4, 2), "middle": (4, 2), "top": (4, 2)}
LEVELS = ("low", "middle", "top")
NO_TURNS = {"turn_at_start": "NONE", "turn_at_end": "NONE"}


def lanes_driven(graph, trajectory):
    lookup = LaneLookup(graph)
    moves = [(a, b) for a, b in itertools.pairwise(points_of(trajectory)) if (a != b).any()]
    return [graph.lanes[lookup.lane_along(move)] for move in moves]


def test_a_plan_ends_at_the_level_of_a_rack_that_was_named():
    graph = graph_of(RACK, both_ways([("aisle", name) for name in ("far", *LEVELS)]), cut=False)
    planner = planner_on(graph)
    for level in LEVELS:
        last = lanes_driven(graph, planned(planner, ("far", level)).trajectories[0])[-1]
        assert graph.nodes[last.end].id == level
        assert planner.place(level)[:2] == pytest.approx((4, 2), abs=1e-4)
    assert attempt(planner, ("far", "low"), ("aisle", "top")).status == Status.OVERLAP


@pytest.mark.parametrize(
    ("cut", "joins", "status"),
    [(False, [], Status.UNREACHABLE), (False, [("p", "q")], Status.OK), (True, [], Status.OK)],
)
def test_whole_lanes_meet_in_a_stack_only_where_a_lane_joins_its_nodes(cut, joins, status):
    nodes = {"a": (0, 0), "p": (4, 0), "q": (4, 0), "b": (8, 0)}
    planner = planner_on(graph_of(nodes, [("a", "p"), *joins, ("q", "b")], cut=cut))
    assert attempt(planner, ("a", "b")).status == status


@pytest.mark.parametrize("facings", [(False, True), (True, False)])
def test_a_dead_end_that_forbids_turning_is_entered_forwards_and_left_in_reverse(facings):
    spur = both_ways([("b", "c", NO_TURNS | {"backward": backward}) for backward in facings])
    nodes = {"a": (0, 0), "b": (3, 0), "c": (6, 0)}
    graph = graph_of(nodes, [*both_ways([("a", "b")]), *spur], cut=False)
    planner = planner_on(graph, turn_speed=1.0)
    for trip, backward in ((("b", "c"), False), (((6, 0, 0), "b"), True)):
        trajectory = planned(planner, trip).trajectories[0]
        assert np.cos(trajectory.yaw) == pytest.approx(1)
        assert [lane.backward for lane in lanes_driven(graph, trajectory)] == [backward]


def test_the_heading_of_a_node_chooses_the_lane_that_leads_to_it():
    nodes = {"a": (0, 0), "dock": (3, 0, {"yaw": math.pi})}
    graph = graph_of(nodes, [("a", "dock"), ("a", "dock", {"backward": True})], cut=False)
    trajectory = planned(planner_on(graph, turn_speed=1.0), ("a", "dock")).trajectories[0]
    assert np.cos(trajectory.yaw) == pytest.approx(-1)


@pytest.mark.parametrize(("seconds", "goes_round"), [(60, True), (3, False)])
def test_a_usual_time_is_a_cost_and_no_speed_limit(seconds, goes_round):
    nodes = {"a": (0, 0), "b": (2, 0), "round": (1, 3)}
    lanes = [("a", "b", {"usual_seconds": seconds}), ("a", "round"), ("round", "b")]
    plan = planned(planner_on(graph_of(nodes, lanes)), ("a", "b"))
    assert passes(plan.trajectories[0], 1, 3) == goes_round
    planner_on(graph_of(nodes, lanes[:1])).verify(
        planned(planner_on(graph_of(nodes, [("a", "b")])), ("a", "b"))
    )


def test_a_one_way_chain_is_told_by_its_ends():
    planner = planner_on(graph_of(lanes=[("1", "2"), ("2", "3")]))
    assert planner.lane_findings(planner.fleet.profiles["default"]) == [
        "No open lanes form a loop, so a robot can never return to a node.",
        "Nodes that the lanes lead from: 1.",
        "Nodes that the lanes lead to: 3.",
        "Nodes that no open lane joins: 4.",
    ]
