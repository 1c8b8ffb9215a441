"""Every generated site has valid starts and goals, and the trait that it is named for."""

import itertools

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from lsrp_planner.planning import Options, Planner, Profile, Request, RobotGoal, Status
from lsrp_planner.sim import sites
from lsrp_planner.site.maps.occupancy import OccupancyMap
from lsrp_planner.status import RefusalError
from support.sites import wall_distance

SITES = {
    "open floor": sites.open_floor,
    "stations": sites.pick_stations,
    "doors": sites.doors,
    "three doors": lambda: sites.doors(3),
    "dead ends": sites.dead_ends,
    "warehouse": lambda: sites.warehouse(30),
}


def first_goals(site, robot, count, seed=0):
    return list(itertools.islice(site.goals(robot, seed), count))


@pytest.mark.parametrize("name", SITES)
def test_the_largest_robot_can_make_every_trip(name):
    site = SITES[name]()
    largest = Profile(radius=sites.ROOM - 0.05, speed=1.0)
    planner = Planner(site.occupancy, sites.fleet_of(40, [largest]))
    starts = site.starts(planner.fleet.robots)
    assert pdist([pose[:2] for pose in starts.values()]).min() >= 2 * sites.ROOM
    places = [starts["robot_0"], *first_goals(site, 0, 12)]
    assert wall_distance(site.occupancy, np.array([p[:2] for p in places])).min() >= sites.ROOM
    for start, goal in itertools.pairwise(places):
        plan = planner.plan(Request((RobotGoal("robot_0", start, goal),)), Options(improve_time=0))
        assert plan.status is Status.OK, plan.message


def test_goals_depend_on_the_robot_and_the_seed_alone():
    site = sites.open_floor()
    assert first_goals(site, 3, 5) == first_goals(site, 3, 5)
    assert first_goals(site, 4, 5) != first_goals(site, 3, 5) != first_goals(site, 3, 5, seed=1)


def test_every_trip_passes_the_door_and_half_the_fleet_begins_each_way():
    site = sites.doors()
    sides = [[goal.x > 12 for goal in first_goals(site, robot, 4)] for robot in (0, 1)]
    assert sides == [[False, True, False, True], [True, False, True, False]]
    assert (site.occupancy.cells[:, 244] == 0).sum() * site.occupancy.resolution == 1


def test_every_other_goal_is_one_of_the_stations():
    assert len(set(first_goals(sites.pick_stations(3), 1, 200)[::2])) == 3


@pytest.mark.parametrize("robots", [50, 200])
def test_a_warehouse_grows_with_its_fleet(robots):
    occupancy = sites.warehouse(robots).occupancy
    assert 13 < (occupancy.cells == 0).sum() * occupancy.resolution**2 / robots < 17


def test_any_map_is_worked_in_its_largest_part_and_its_own_frame():
    cells = np.zeros((30, 100), np.int8)
    cells[:, 30] = -1
    site = sites.anywhere(OccupancyMap(cells, 0.1, (5.0, 0.0, np.pi / 2)))
    assert site.floor.min(axis=0) == pytest.approx([2.55, 3.65])
    with pytest.raises(RefusalError, match="no room left for robot_"):
        site.starts(sites.fleet_of(100).robots)
