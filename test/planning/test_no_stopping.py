from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import (
    Fleet,
    Options,
    Planner,
    Pose,
    Profile,
    RefusalError,
    Request,
    RobotGoal,
    Status,
    Underway,
    Zone,
)
from support.fleet_floors import box, hall, site, two_rooms
from support.lanes import request_of
from support.no_stopping import (
    DOOR,
    HEAVY,
    JUNCTION,
    PLAIN,
    assert_never_stands,
    crossroads,
    fleet_with,
)
from support.sites import QUICK, THOROUGH, assert_safe, random_case, to_world, trips

BOTH_WAYS = trips(*(((x, y), (16 - x, 8 - y)) for x in (5, 10.8) for y in (1.5, 3.2, 5.6)))
STEPPING = Profile(radius=0.25, edge_duration=1.0)


@pytest.fixture(autouse=True)
def _no_plan_is_thrown_away(caplog):
    yield
    assert not [record for record in caplog.get_records("call") if record.levelname == "ERROR"]


@pytest.mark.parametrize("profile", [PLAIN, HEAVY, STEPPING], ids=range(3))
@pytest.mark.parametrize("algorithm", ["auto", "lsrp-swap", "prioritized"])
def test_robots_queue_for_a_fire_door_outside_it(algorithm, profile):
    planner = Planner(two_rooms(), fleet_with(profile, DOOR))
    plan = planner.plan(BOTH_WAYS, replace(THOROUGH, algorithm=algorithm))
    assert_safe(two_rooms(), plan, BOTH_WAYS)
    assert_never_stands(plan, profile, DOOR)
    planner.verify(plan)


def test_a_long_walkway_is_crossed_side_by_side_and_next_to_a_parked_robot():
    walkway, floor = (7, 0, 9, 24), site(16, 24)
    request = trips(*(((2, y), (14, y)) for y in range(2, 23, 4)), ((6.6, 12), (6.6, 12)))
    planner = Planner(floor, fleet_with(PLAIN, walkway))
    for algorithm in ("auto", "prioritized"):
        plan = planner.plan(request, replace(QUICK, algorithm=algorithm))
        assert_never_stands(plan, PLAIN, walkway)
        assert plan.makespan < 15


@pytest.mark.parametrize("cut", [True, False])
@pytest.mark.parametrize("profile", [PLAIN, HEAVY], ids=range(2))
def test_robots_on_lanes_turn_in_a_junction_and_never_wait_in_it(profile, cut):
    planner = Planner(None, fleet_with(replace(profile, lanes=crossroads(cut)), JUNCTION))
    request = request_of(("ea", "nb"), ("na", "wb"), ("wa", "eb"), ("sa", "na"), ("o", "sb"))
    assert_never_stands(planner.plan(request, THOROUGH), profile, JUNCTION)


@pytest.mark.parametrize("cut", [True, False])
def test_robots_that_roam_share_a_junction_with_robots_on_lanes(cut):
    fleet = fleet_with(replace(HEAVY, lanes=crossroads(cut)), JUNCTION)
    fleet = replace(fleet, profiles={**fleet.profiles, "free": replace(HEAVY, name="free")})
    planner = Planner(replace(site(16, 16), origin=(-8, -8, 0)), fleet)
    roaming = trips(((-3, -3), (3, 3), "free"), ((3, -2.5), (-3, 2.5), "free")).robots
    request = Request((*request_of(("e1", "wa"), ("n1", "sb")).robots, *roaming))
    assert_never_stands(planner.plan(request, THOROUGH), HEAVY, JUNCTION)


@pytest.mark.parametrize("goal", [(8, 4), (6.8, 4)])
def test_a_goal_in_the_zone_is_refused_by_its_name(goal):
    planner = Planner(two_rooms(), fleet_with(PLAIN, DOOR))
    for start in ((1, 1), goal):
        plan = planner.plan(trips((start, goal)), QUICK)
        assert (plan.status, plan.robots_at_fault) == (Status.BLOCKED, ("a",))
        assert "no-stopping zone 'z0'" in plan.message
        assert planner.travel_times([start], [goal]) == np.inf


def test_robots_that_start_in_the_zone_leave_it_and_a_fixed_one_stays():
    area, planner = (4, 2, 12, 6), Planner(hall(), fleet_with(HEAVY, (4, 2, 12, 6)))
    moving = trips(((8, 4), (14, 4)), ((8.7, 4), (2, 4)), ((1, 4), (15, 5))).robots
    request = Request((*moving, RobotGoal("dead", Pose(6, 4), Pose(6, 4), fixed=True)))
    plan = planner.plan(request, THOROUGH)
    assert_safe(hall(), plan, request)
    assert_never_stands(plan, HEAVY, area)


def test_a_zone_binds_only_its_own_profiles():
    zone = Zone(polygon=box(*DOOR), no_stopping=True, profiles=("default",))
    profiles = {"default": PLAIN, "mop": replace(PLAIN, name="mop")}
    planner = Planner(two_rooms(), Fleet(profiles=profiles, zones=(zone,)))
    request = trips(((1, 4), (15, 4)), ((15, 1), (7.4, 3.2), "mop"))
    assert_safe(two_rooms(), planner.plan(request, QUICK), request)
    assert "zone number 1" in planner.plan(trips(((1, 1), (7.4, 3.2))), QUICK).message


def test_a_running_plan_takes_a_new_goal():
    planner = Planner(two_rooms(), fleet_with(HEAVY, DOOR))
    running = {one.name: Underway(one) for one in planner.plan(BOTH_WAYS, QUICK).trajectories}
    first, *rest = BOTH_WAYS.robots
    changed = Request((replace(first, goal=Pose(14, 7)), *rest))
    assert_never_stands(planner.plan(changed, QUICK, underway=running), HEAVY, DOOR)


def with_pause(plan, at, seconds):
    (one,) = plan.trajectories
    t = np.insert(one.t, at, one.t[at])
    t[at + 1 :] += seconds
    columns = {key: np.insert(getattr(one, key), at, getattr(one, key)[at]) for key in "xy"}
    paused = replace(one, t=t, yaw=np.insert(one.yaw, at, one.yaw[at]), **columns)
    return replace(plan, trajectories=(paused,), sum_of_costs=t[-1], makespan=t[-1])


def test_the_verifier_finds_each_way_of_standing_in_a_zone():
    free, ruled = (Planner(two_rooms(), fleet_with(PLAIN, *zones)) for zones in ([], [DOOR]))
    stepwise = replace(QUICK, algorithm="prioritized")
    alone = free.plan(trips(((1, 4), (15, 4))), stepwise)
    ruled.verify(with_pause(alone, 1, 5.0))
    following = free.plan(trips(((6, 4), (15, 4)), ((5.2, 4), (14, 4))), stepwise)
    faulty = {
        "waits in": with_pause(alone, np.abs(alone.trajectories[0].x - 8).argmin(), 0.5),
        "ends in": free.plan(trips(((1, 4), (8, 4))), stepwise),
        "(waits|has to wait for another robot) in": following,
    }
    for what, plan in faulty.items():
        free.verify(plan)
        with pytest.raises(RefusalError, match=f"{what} the no-stopping zone 'z0'"):
            ruled.verify(plan)


@pytest.mark.parametrize("seed", range(24))
def test_random_sites_get_a_verified_plan(seed):
    occupancy, fleet, request = random_case(seed)
    rng, zones = np.random.default_rng(seed), []
    for _ in range(2):
        x, y, across, up = rng.uniform((1, 1, 0.05, 0.05), (6, 4, 2, 2)).tolist()
        corners = (to_world(occupancy, *corner) for corner in box(x, y, x + across, y + up))
        zones.append(Zone(polygon=tuple(corners), no_stopping=True))
    planner = Planner(occupancy, replace(fleet, zones=tuple(zones)))
    able = tuple(
        robot
        for robot in request.robots
        if planner.travel_times([robot.start], [robot.goal], robot.profile) < np.inf
    )
    plan = planner.plan(Request(able), Options(time_limit=300, improve_rounds=2))
    assert_safe(occupancy, plan, Request(able), fleet.safety_margin)
