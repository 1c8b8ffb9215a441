"""Routes that leave the roadmap: their shapes, their times, and what they cost."""

import math
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Fleet, Options, Planner, Profile, Status, Zone
from lsrp_planner.planning.anytime import refine
from support.sites import QUICK, assert_safe, hall, random_case, to_world, trips, two_rooms

ROBOT = Profile(radius=0.3, speed=1.2, acceleration=0.6, turn_speed=1.3)
FLEET = Fleet(profiles={"default": ROBOT})


def length(one):
    return np.hypot(np.diff(one.x), np.diff(one.y)).sum()


@pytest.mark.parametrize("acceleration", [None, 0.6])
def test_open_floor_is_crossed_in_one_straight_run(acceleration):
    fleet = Fleet(profiles={"default": replace(ROBOT, acceleration=acceleration)})
    plan = Planner(hall(14, 8), fleet).plan(trips(((1, 1), (13, 6))), QUICK)
    assert length(plan.trajectories[0]) == pytest.approx(13)
    assert plan.makespan == pytest.approx(13 / 1.2 + (2 if acceleration else 0), abs=1e-4)
    assert plan.lower_bound == pytest.approx(plan.makespan, abs=1e-4)
    assert len(plan.trajectories[0].t) <= 8


def test_a_door_is_taken_on_a_curve_with_no_stop():
    request = trips(((0.6, 0.5), (7.4, 0.5)))
    plan = Planner(two_rooms(50), FLEET).plan(request, QUICK)
    assert_safe(two_rooms(50), plan, request)
    (one,) = plan.trajectories
    assert np.hypot(np.diff(one.x), np.diff(one.y)).min() > 0.1
    assert np.abs(np.diff(np.arctan2(np.diff(one.y), np.diff(one.x)))).max() < 0.35
    assert plan.sum_of_costs < 1.08 * plan.lower_bound


@pytest.mark.parametrize("algorithm", ["lsrp", "prioritized"])
def test_a_published_algorithm_keeps_its_routes_and_gets_times_that_a_robot_can_keep(algorithm):
    request, options = trips(((1, 1), (7, 3)), ((7, 1), (1, 3))), Options(algorithm=algorithm)
    sudden = Fleet(profiles={"default": replace(ROBOT, acceleration=None)})
    plain, timed = (Planner(two_rooms(), f).plan(request, options) for f in (sudden, FLEET))
    assert list(map(length, timed.trajectories)) == pytest.approx(
        list(map(length, plain.trajectories))
    )
    assert timed.sum_of_costs > plain.sum_of_costs + 2


@pytest.mark.parametrize("beyond", [0.001, 0.02])
def test_a_start_just_past_the_goal_in_a_one_way_zone_takes_no_lap(beyond):
    zone = Zone(polygon=((0, 0), (8, 0), (8, 4), (0, 4)), one_way=0.0)
    planner = Planner(
        hall(8, 4), Fleet(profiles={"default": Profile(radius=0.3, speed=1.0)}, zones=(zone,))
    )
    assert planner.plan(trips(((4 + beyond, 2), (4, 2))), QUICK).makespan == pytest.approx(
        beyond, abs=1e-4
    )


def with_everything(seed):
    """A random case, with accelerations, margins of their own and zones of every kind."""
    site, fleet, request = random_case(seed)
    rng, zones = np.random.default_rng(seed), []
    for rule in {"speed_limit": 0.25}, {"one_way": rng.uniform(-3, 3)}:
        x, y, wide, high = rng.uniform((0, 0, 0.5, 0.5), (6, 4, 3, 2))
        corners = (x, y), (x + wide, y), (x + wide, y + high), (x, y + high)
        zones.append(Zone(polygon=tuple(to_world(site, *corner) for corner in corners), **rule))
    profiles = {
        name: replace(
            profile,
            acceleration=rng.choice([None, 0.3, 2.0]),
            safety_margin=rng.choice([None, fleet.safety_margin / 2]),
        )
        for name, profile in fleet.profiles.items()
    }
    return site, replace(fleet, profiles=profiles, zones=tuple(zones)), request


@pytest.mark.parametrize("seed", range(100, 140))
def test_smoothing_keeps_every_promise_and_never_makes_a_plan_worse(seed, monkeypatch, caplog):
    site, fleet, request = with_everything(seed)
    planner, options = Planner(site, fleet), Options(time_limit=60, improve_rounds=seed % 3)
    while (plan := planner.plan(request, options)).status == Status.UNREACHABLE:
        robots = tuple(r for r in request.robots if r.name not in plan.robots_at_fault)
        request = replace(request, robots=robots)
    assert_safe(site, plan, request, fleet.safety_margin / 2)
    planner.verify(plan, request)
    assert "Please report" not in caplog.text
    assert plan.lower_bound <= plan.sum_of_costs + 1e-6
    again = planner.plan(request, options)
    assert [one.t.tolist() for one in again.trajectories] == [
        one.t.tolist() for one in plan.trajectories
    ]
    monkeypatch.setattr(refine.Refinement, "run", lambda *_: None)
    assert plan.sum_of_costs <= planner.plan(request, options).sum_of_costs + 1e-4


def test_robots_keep_the_sum_of_their_own_margins_apart():
    wide = Profile(name="wide", radius=0.2, speed=1.0, safety_margin=0.3)
    fleet = Fleet(profiles={"default": Profile(radius=0.2, speed=1.0), "wide": wide})
    request = trips(((1, 2), (7, 2), "wide"), ((4, 2), (4, 2)))
    request = replace(request, robots=(request.robots[0], replace(request.robots[1], fixed=True)))
    one = Planner(hall(8, 4), fleet).plan(request, QUICK).trajectories[0]
    assert 0.75 - 1e-4 <= abs(np.interp(4, one.x, one.y) - 2) < 0.95
    assert math.isclose(one.x[-1], 7)


@pytest.mark.parametrize("algorithm", ["auto", "lsrp"])
@pytest.mark.parametrize("turn_speed", [None, 1.3])
@pytest.mark.parametrize("acceleration", [None, 0.6])
@pytest.mark.parametrize("robots", [1, 2])
@pytest.mark.parametrize("turn", [0.0, 1.3])
def test_a_fleet_that_is_on_its_goals_stays(algorithm, turn_speed, acceleration, robots, turn):
    profile = replace(ROBOT, turn_speed=turn_speed, acceleration=acceleration)
    request = trips(*(((x, 1.03, 0.0), (x, 1.03, turn)) for x in (1.02, 3.0)[:robots]))
    planner = Planner(hall(5, 3), Fleet(profiles={"default": profile}))
    plan = planner.plan(request, Options(algorithm=algorithm))
    assert plan.status is Status.OK, plan.message
    assert list(map(length, plan.trajectories)) == [0] * robots
    assert plan.makespan == pytest.approx(turn / (turn_speed or math.inf), abs=1e-4)
    planner.verify(plan, request)
