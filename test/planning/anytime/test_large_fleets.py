"""Fleets that queue at doors: their cost, their waypoints, and every promise on several cores."""

import threading
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.motion import trajectories
from lsrp_planner.planning import Fleet, Options, Planner, Profile, Zone
from lsrp_planner.planning.anytime import best_routes, pipeline, refine
from lsrp_planner.planning.anytime.passes import Passes
from support.sites import QUICK, assert_safe, crowd, hall, rooms

ROBOT = Profile(radius=0.3, speed=1.2, acceleration=0.6, turn_speed=1.3)
FLEET = Fleet(profiles={"default": ROBOT})


def ratio(plan):
    return plan.sum_of_costs / plan.lower_bound


@pytest.mark.parametrize("seed", range(3))
def test_queues_at_doors_cost_a_fraction_of_the_first_plan(seed, monkeypatch):
    planner, request = Planner(rooms(4), FLEET), crowd(rooms(4), [ROBOT] * 70, seed)
    plan = planner.plan(request, QUICK)
    planner.verify(plan, request)
    monkeypatch.setattr(refine.Refinement, "run", lambda *_: None)
    assert ratio(plan) < 2.4 < 0.5 * ratio(planner.plan(request, QUICK))


def test_a_floor_that_is_too_crowded_for_routing_is_improved_on_the_roadmap(monkeypatch):
    monkeypatch.setattr("lsrp_planner.planning.anytime.passes._JAMMED", 0.0)
    planner, request = Planner(hall(8, 7), FLEET), crowd(hall(8, 7), [ROBOT] * 45, 0, apart=0.11)
    first, improved = (planner.plan(request, replace(QUICK, improve_rounds=n)) for n in (0, 3))
    planner.verify(improved, request)
    assert improved.sum_of_costs < 0.8 * first.sum_of_costs


@pytest.mark.parametrize("jams", [1, 2])
def test_a_first_pass_that_jams_gets_one_more_try(jams, monkeypatch):
    planner, request = Planner(rooms(4), FLEET), crowd(rooms(4), [ROBOT] * 70, 0)
    route_afresh, passes = Passes.route_afresh, []

    def jam_at_first(maker, *arguments):
        passes.append(route_afresh(maker, *arguments) if len(passes) >= jams else (None, True))
        return passes[-1]

    monkeypatch.setattr(Passes, "route_afresh", jam_at_first)
    plan = planner.plan(request, replace(QUICK, improve_rounds=1))
    planner.verify(plan, request)
    if jams == 1:
        assert plan.sum_of_costs <= 1.01 * passes[1][0].sum()
    else:
        assert len(passes) == 2


def test_rounds_give_one_plan_on_any_number_of_cores():
    planner, request = Planner(rooms(), FLEET), crowd(rooms(), [ROBOT] * 40, 1)
    options = Options(time_limit=600, improve_rounds=2, seed=7)
    one, other = (planner.plan(request, replace(options, threads=n)) for n in (1, 4))
    for key in ("t", "x", "y", "after"):
        for mine, theirs in zip(one.trajectories, other.trajectories, strict=True):
            assert np.array_equal(getattr(mine, key), getattr(theirs, key))


@pytest.mark.parametrize("objective", ["sum_of_costs", "makespan"])
@pytest.mark.parametrize("seed", range(3))
def test_threads_keep_every_promise_for_a_mixed_fleet_among_zones(seed, objective, caplog):
    kinds = (
        ROBOT,
        Profile(name="sudden", radius=0.2, speed=0.7),
        Profile(name="turning", radius=0.35, speed=1.5, turn_speed=1.0),
        Profile(name="stepping", radius=0.2, edge_duration=0.8),
    )
    zones = (
        Zone(polygon=((4, 4), (9, 4), (9, 8), (4, 8)), speed_limit=0.4),
        Zone(polygon=((9.4, 0), (10.4, 0), (10.4, 4), (9.4, 4)), one_way=0.0),
    )
    planner = Planner(rooms(), Fleet(profiles={k.name: k for k in kinds}, zones=zones))
    request = crowd(rooms(), kinds * 9, seed)
    options = Options(time_limit=300, improve_time=0.2, threads=3, objective=objective)
    plan = planner.plan(request, options)
    assert_safe(rooms(), plan, request)
    planner.verify(plan, request)
    assert not caplog.text


@pytest.mark.parametrize("acceleration", [None, 0.6])
def test_merging_leaves_fewer_waypoints_and_the_same_times(acceleration, monkeypatch):
    robot, site = replace(ROBOT, acceleration=acceleration), hall(40, 30)
    planner, request = (
        Planner(site, Fleet(profiles={"default": robot})),
        crowd(site, [robot] * 30, 0),
    )
    merged = planner.plan(request, QUICK)
    monkeypatch.setattr(
        best_routes,
        "merged_waypoints",
        lambda router, n, **_: trajectories.waypoints_in(router.table, n),
    )
    plain = planner.plan(request, QUICK)
    assert merged.sum_of_costs == plain.sum_of_costs
    counts = [sum(len(one.t) for one in plan.trajectories) for plan in (merged, plain)]
    assert counts[0] < 0.6 * counts[1]


def test_merging_at_the_edge_of_a_speed_zone_leaves_time_to_turn(caplog):
    robot = Profile(radius=0.35, speed=1.5, turn_speed=1.0)
    corners = [(x, y) for x in (2, 7, 12) for y in (2, 8)]
    squares = [((x, y), (x + 3, y), (x + 3, y + 3), (x, y + 3)) for x, y in corners]
    zones = tuple(Zone(polygon=square, speed_limit=0.4) for square in squares)
    planner = Planner(rooms(), Fleet(profiles={"default": robot}, zones=zones))
    for seed in range(12):
        planner.plan(crowd(rooms(), [robot] * 20, seed), QUICK)
    assert not caplog.text


def test_a_rough_bound_that_comes_late_does_not_replace_the_close_one(monkeypatch):
    planner, request = Planner(rooms(), FLEET), crowd(rooms(), [ROBOT] * 10, 0)
    begun, measured, bounds = threading.Event(), threading.Event(), {}
    rough, close = pipeline._Stages._rough_bound, pipeline._Stages._measure_bound

    def slowly(stages):
        begun.set()
        assert measured.wait(60)
        return bounds.setdefault("rough", rough(stages))

    def meanwhile(stages):
        assert begun.wait(60)
        alone = close(stages)
        bounds["close"] = alone.sum()
        measured.set()
        return alone

    monkeypatch.setattr(pipeline._Stages, "_rough_bound", slowly)
    monkeypatch.setattr(pipeline._Stages, "_measure_bound", meanwhile)
    monkeypatch.setattr(pipeline, "cores_for", lambda _: 2)
    assert planner.plan(request, QUICK).lower_bound == bounds["close"] > bounds["rough"]
