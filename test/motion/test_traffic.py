"""What a route costs the traffic round it, and goals that are free again after a short stay."""

import gc
import math
import weakref

import numpy as np
import pytest

from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.search.prices import square_at
from lsrp_planner.planning import Fleet, Planner, Profile
from lsrp_planner.planning.tables import new_router
from support.sites import hall, trips

FLEET = Fleet(profiles={"default": Profile(radius=0.3, speed=1.0)})


def router_for(site, *starts):
    planner = Planner(site, FLEET)
    return new_router(
        planner.model.networks, planner._trips(trips(*((s, s) for s in starts)), None)
    )


def test_an_edge_costs_more_near_traffic_and_most_against_it():
    router = router_for(hall(20, 20), (1, 2))
    graph = router.network(0).graph
    assert router.route(0, Goal(19, 2))
    assert not router.traffic.prices.share.any()
    router.traffic.survey(1)
    prices = router.traffic.prices
    tail, head = np.repeat(graph.xy, np.diff(graph.out.first), axis=0), graph.xy[graph.out.other]
    lines, columns = np.array([square_at(prices, *xy) for xy in graph.xy])[graph.out.other].T
    share, (east, north) = prices.share[lines, columns, graph.way_out], (head - tail).T
    beside = (abs(tail[:, 1] - 2) < 0.5) & (abs(tail[:, 0] - 10) < 5) & (abs(north) < 1e-6)
    assert share[beside & (east < 0)].mean() > 1.3 * share[beside & (east > 0)].mean() > 0
    assert not share[tail[:, 1] > 12].any()


def test_a_router_lets_go_of_an_old_map():
    router = router_for(hall(8, 4), (1, 2))
    assert router.route(0, Goal(7, 2))
    router.traffic.survey(1)
    assert router.route(0, Goal(7, 3))
    old = weakref.ref(router.network(0).graph.xy)
    router.networks = router_for(hall(8, 4), (1, 2)).networks
    assert router.route(0, Goal(7, 2))
    gc.collect()
    assert old() is None


@pytest.mark.parametrize(("stay", "passes"), [(math.inf, False), (5.0, True)])
def test_a_route_may_cross_a_goal_only_once_its_robot_is_expected_to_have_left(stay, passes):
    router = router_for(hall(12, 1.1), (5, 0.55), (1, 0.55))
    assert router.route(0, Goal(6, 0.55, stay=stay))
    router.table.retime()
    assert router.route(1, Goal(11, 0.55)) == passes
    if passes:
        assert router.table.robots[1].cost > 1 + stay + 5
        router.table.expect_stay(0, math.inf)
        robot = router.table.robots[0]
        assert len(router.table.clashes(0, robot.first, robot.last))
