"""One pass routes a whole fleet, although robots park in doors and start in corridors."""

import numpy as np
import pytest

from lsrp_planner.motion.fleet.afresh import Afresh
from lsrp_planner.motion.fleet.crew import RoutingCrew
from lsrp_planner.motion.router import Goal
from lsrp_planner.planning import Fleet, Planner, Profile, RobotGoal
from lsrp_planner.planning.tables import new_router
from support.sites import corridor, crowd, rooms, trips, two_rooms

ROBOT = Profile(radius=0.3, speed=1.2, acceleration=0.6, turn_speed=1.3)


def routed(site, request, order, threads=1):
    planner = Planner(site, Fleet(profiles={"default": ROBOT}))
    own = planner._trips(request, None)
    router, goals = new_router(planner.model.networks, own), [Goal(*g) for g in own.goal.tolist()]
    afresh = Afresh(router, goals, order, np.hypot(*(own.goal - own.start)[:, :2].T))
    done = afresh.run(RoutingCrew(), threads, lambda: threads)
    if done:
        for number, robot in enumerate(router.table.robots[: len(goals)]):
            assert router.table.end_of(number) == goals[number][:2]
            assert not len(router.table.clashes(number, robot.first, robot.last))
    return done, afresh


@pytest.mark.parametrize("start", [(3, 1), (4, 2)])
def test_a_robot_whose_goal_is_the_door_waits_until_all_have_passed(start):
    request = trips((start, (4, 2)), ((0.6, 0.6), (7, 1)), ((7.4, 3.4), (1, 3)))
    done, afresh = routed(two_rooms(), request, [0, 1, 2][start == (4, 2) :])
    assert done
    assert afresh.displaced == 1
    assert afresh.router.table.robots[0].cost > 6


def test_a_robot_that_is_trapped_on_its_start_takes_the_route_of_the_one_that_comes():
    site, west, east = corridor(0, 0.9, length=12)
    slow_to_come = trips(((west[0] - 1, west[1]), (east[0] + 1, east[1])), ((13, 2), (2, 3)))
    assert routed(site, slow_to_come, [0, 1])[0]


def test_a_fixed_robot_is_never_passed():
    request = trips(((1, 1), (7, 1)))
    in_the_door = RobotGoal("b", *[request.robots[0].start._replace(x=4, y=2)] * 2, fixed=True)
    done, afresh = routed(two_rooms(), type(request)((*request.robots, in_the_door)), [0])
    assert not done
    assert afresh.stuck


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_any_number_of_threads_leaves_a_table_with_no_clash(threads):
    assert routed(rooms(), crowd(rooms(), [ROBOT] * 50, threads), range(50), threads)[0]
