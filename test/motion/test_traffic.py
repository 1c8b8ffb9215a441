"""What a route costs the traffic round it, and goals that are free again after a short stay."""

import gc
import math
import weakref
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.motion.move_table import stops_of
from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.running.routes import Routes
from lsrp_planner.motion.search.prices import square_at
from lsrp_planner.planning import Fleet, Planner, Profile, Zone
from lsrp_planner.planning.tables import new_router
from support.sites import hall, trips, two_rooms

FLEET = Fleet(profiles={"default": Profile(radius=0.3, speed=1.0)})


def router_for(site, *starts, fleet=FLEET):
    planner = Planner(site, fleet)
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


@pytest.mark.parametrize(
    "rule", [{"one_way": 0.0}, {"keep_out": True}, {"no_stopping": True}], ids=str
)
def test_the_quick_test_for_a_way_agrees_with_the_search(rule):
    zone = Zone(polygon=((3, -1), (5, -1), (5, 5), (3, 5)), **rule)
    router = router_for(two_rooms(), (1, 2), fleet=replace(FLEET, zones=(zone,)))
    ends = np.random.default_rng(0).uniform(0.4, (7.6, 3.6), (300, 2, 2)).tolist()
    quick = [router.has_way(0, start, Goal(*goal)) for start, goal in ends]
    assert quick == [router.seconds_alone(0, start, Goal(*goal)) < math.inf for start, goal in ends]
    assert 30 < sum(quick) < 270


def test_the_quick_test_for_a_way_takes_a_fraction_of_the_work_of_a_search():
    router = router_for(hall(80, 80), (1, 2))
    assert router.has_way(0, (1, 2), Goal(79, 50))
    quick = router.work
    router.seconds_alone(0, (1, 2), Goal(79, 50))
    assert quick < router.work / 4


@pytest.mark.parametrize("pinned", [False, True])
def test_a_pinned_robot_is_in_the_way_even_if_it_parks_there_later(pinned):
    planner = Planner(hall(12, 1.1), FLEET)
    routes = Routes(planner.model.networks, 0.1)
    for name, xs, times in ("a", [1], [0.0]), ("b", [11.5, 6], [100.0, 105.5]):
        number, times = routes.router.add(FLEET.profiles["default"], name), np.array(times)
        xy = np.array([(x, 0.55) for x in xs], float)
        routes.table.put(number, 0, stops_of(xy, times, times, np.diff(times)))
    routes.pin(1, pinned)
    assert routes.parked_in_the_way(0, Goal(9, 0.55)) == ([1] if pinned else [])
