import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import (
    Fleet,
    Passage,
    Planner,
    Pose,
    Profile,
    RefusalError,
    Request,
    RobotGoal,
    Zone,
    travel_times,
)
from lsrp_planner.site.lanes.curves import Curve
from support.fleet_floors import box
from support.lanes import both_ways, graph_of, planner_on
from support.sites import QUICK, crowd, fleet_of, hall, rooms, two_rooms

PLAIN = Profile(radius=0.25, speed=1.0)
TURNING = replace(PLAIN, turn_speed=1.0)
HEAVY = replace(TURNING, speed=1.2, acceleration=0.6)
STEPPING = Profile(radius=0.25, edge_duration=2.0)


def racks():
    site = hall(24, 14)
    for row in range(3):
        site.cells[50 + 70 * row : 80 + 70 * row, 60:220] = 100
        site.cells[50 + 70 * row : 80 + 70 * row, 260:420] = 100
    return site


RULES = (
    Zone(polygon=box(2, 2, 8, 12), speed_limit=0.4),
    Zone(polygon=box(11, 0, 13, 11), one_way=math.pi / 2),
    Zone(polygon=box(14, 4, 16, 6), keep_out=True),
)
FLOORS = {"hall": (hall(20, 12), ()), "rooms": (rooms(), ()), "racks": (racks(), ())}
FLOORS["zones"] = racks(), RULES


def streets(cut):
    """A grid of 4 by 3 nodes, with one-way rows, a slow street, and a dock to reverse into."""
    nodes = {f"{i}{j}": (5.0 * i, 4.0 * j) for i in range(4) for j in range(3)} | {"dock": (18, 0)}
    rows = [(f"{i}{j}", f"{i + 1}{j}")[:: (-1) ** j] for i in range(3) for j in range(3)]
    columns = [
        (f"{i}{j}", f"{i}{j + 1}", {"speed_limit": 0.4} if i == 1 else {})
        for i in range(4)
        for j in range(2)
    ]
    dock = [("30", "dock", {"backward": True}), ("dock", "30")]
    return graph_of(nodes, rows + both_ways(columns) + dock, cut=cut)


def errors(planner, trips):
    """For each trip that has a plan: by how much the estimate is too long, and the true time."""
    rows = []
    for start, goal in trips:
        plan = planner.plan(Request((RobotGoal("a", start, goal),)), QUICK)
        estimate = planner.travel_times([start], [goal])[0, 0]
        assert (estimate < math.inf) == (plan.status.name == "OK"), (start, goal, plan.message)
        if plan.trajectories:
            rows.append((estimate - plan.makespan, plan.makespan))
    return np.array(rows).T


def assert_close(planner, trips):
    off, true = errors(planner, trips)
    assert np.median(np.abs(off) / true) < 0.05
    assert (np.abs(off) < np.maximum(0.1 * true, 2.0)).all()


@pytest.mark.parametrize("profile", [PLAIN, TURNING, HEAVY, STEPPING], ids=range(4))
@pytest.mark.parametrize("floor", FLOORS)
def test_estimates_are_close_to_the_plans_of_a_lone_robot(floor, profile):
    occupancy, zones = FLOORS[floor]
    planner = Planner(occupancy, Fleet(profiles={"default": profile}, zones=zones))
    yaws = np.random.default_rng(1).choice([None, -2.0, 0.5, 3.0], (12, 2)).tolist()
    robots = crowd(occupancy, [profile] * 12, seed=2).robots
    trips = [
        (robot.start._replace(yaw=first), robot.goal._replace(yaw=last))
        for robot, (first, last) in zip(robots, yaws, strict=True)
    ]
    assert_close(planner, trips)


@pytest.mark.parametrize("profile", [TURNING, HEAVY], ids=range(2))
@pytest.mark.parametrize("cut", [True, False])
def test_estimates_on_lanes_are_close_to_the_plans(cut, profile):
    graph = streets(cut)
    fleet = Fleet(profiles={"default": replace(profile, lanes=graph)}, closed_lanes=("11->12",))
    rng = np.random.default_rng(3)
    trips = [rng.choice(list(graph.places), 2, replace=False).tolist() for _ in range(12)]
    trips += [(Pose(2.1, 0.1, 0.0), "dock"), (Pose(0.0, 1.0, 1.5), "00"), ("dock", Pose(7.0, 4.0))]
    assert_close(Planner(None, fleet), trips)


def test_a_curve_is_not_priced_as_a_row_of_corners():
    arc = Curve(2, (0, 0, 0, 1, 1, 1), ((0, 0, 1), (3, -3, 1), (6, 0, 1)))
    graph = graph_of({"a": (0, 0), "b": (6, 0)}, [("a", "b", {"curve": arc})])
    fleet = Fleet(profiles={"default": replace(HEAVY, lanes=graph)})
    off, true = errors(Planner(None, fleet), [("a", "b")])
    assert abs(off[0]) < 0.1 * true[0]


def test_there_is_no_time_where_a_plan_would_be_refused():
    planner = Planner(two_rooms(door_cells=16), fleet_of(0.25, 0.5))
    starts = [(1, 1), (4, 0.5), (-3, 1), (0.27, 1)]
    goals = [(7, 3), (2, 2), (4, 0.5), (0.27, 3), (1e6, 0)]
    small, large = (planner.travel_times(starts, goals, name) < math.inf for name in (None, "p1"))
    assert small.tolist() == [[1, 1, 0, 0, 0], [0] * 5, [0] * 5, [1, 1, 0, 0, 0]]
    assert large.tolist() == [[0, 1, 0, 0, 0], *[[0] * 5] * 3]
    assert Planner(hall(1, 1), fleet_of(2.0)).travel_times([(0.5, 0.5)], [(0.5, 0.6)]) == math.inf


def test_short_trips_and_turns_on_the_spot_are_exact():
    planner = Planner(hall(6, 6), Fleet(profiles={"default": HEAVY}))
    goals = [Pose(3, 3), Pose(3, 3, 1.5), Pose(3.6, 3)]
    assert planner.travel_times([Pose(3, 3, 0.0)], goals)[0] == pytest.approx([0, 1.5, 2], abs=0.03)
    assert planner_on(streets(False), turn_speed=1.0).travel_times(["11"], ["11"]) == 0


def test_a_listed_robot_has_its_own_speed_and_its_passages():
    fleet = Fleet(
        profiles={"default": PLAIN},
        robots={"slow": replace(PLAIN, speed=0.5), "gated": PLAIN},
        passages=(Passage(robot="gated", start=(3, 2), end=(5, 2), seconds=30),),
        places={"left": (1, 2, None), "right": (7, 2, None)},
    )
    planner = Planner(two_rooms(), fleet)
    plain, slow, gated = (
        planner.travel_times(["left"], ["right"], name)[0, 0] for name in (PLAIN, "slow", "gated")
    )
    assert (plain, slow) == pytest.approx((6, 12), rel=0.03)
    plan = planner.plan(Request((RobotGoal("gated", "left", "right"),)), QUICK)
    assert gated == pytest.approx(plan.makespan, rel=0.1)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((["dok"], [(1, 1)]), "no place 'dok'. Did you mean 'dock'?"),
        (("dock", [(1, 1)]), "a list of places"),
        (([(1, 1)], [(math.nan, 1)]), "is no place"),
        (([(1,)], []), "is no place"),
        (([], [], "defalt"), "no profile or robot 'defalt'. Did you mean 'default'?"),
        (([], [], HEAVY), "The fleet has no profile"),
    ],
)
def test_a_bad_query_is_refused(arguments, expected):
    planner = Planner(hall(3, 3), fleet_of(0.25, places={"dock": (1, 1, None)}))
    assert planner.travel_times([], ["dock"]).shape == (0, 1)
    with pytest.raises(RefusalError) as refusal:
        planner.travel_times(*arguments)
    assert expected in refusal.value.message


def test_threads_get_the_same_answers_from_a_cache_that_overflows(monkeypatch):
    robots = crowd(rooms(), [PLAIN] * 12, seed=5).robots
    starts, goals = [robot.start for robot in robots], [robot.goal for robot in robots]
    expected = Planner(rooms(), fleet_of(0.25)).travel_times(starts, goals)
    monkeypatch.setattr(travel_times, "MOST_TABLES", 5)
    planner = Planner(rooms(), fleet_of(0.25))
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: planner.travel_times(starts, goals), range(8)))
    assert all((answer == expected).all() for answer in answers)
    assert len(planner._travel_times._tables) == 5
