"""The bound never exceeds a way that exists, and is close to the shortest one."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from lsrp_planner.planning import Fleet, MapRules, Passage, Profile, Zone
from lsrp_planner.site.bounds import visibility
from lsrp_planner.site.bounds.barriers import find_barriers
from lsrp_planner.site.bounds.shortest_ways import ShortestWays
from lsrp_planner.site.maps.clearance import clear_segments, rooms_at
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.site import Site
from support.sites import cluttered, fleet_of, hall, random_poses, two_rooms, wall_distance


def trips_of(site, ends, profile="default"):
    poses = np.pad(np.array(ends, float), ((0, 0), (0, 0), (0, 1)))
    count, still = len(poses), np.zeros(len(poses), bool)
    names, profiles = [f"r{k}" for k in range(count)], [site.fleet.profiles[profile]] * count
    return Trips(names, profiles, poses[:, 0], poses[:, 1], still, still, np.zeros(count))


def seconds(occupancy, fleet, *ends, profile="default"):
    site = Site(occupancy, fleet, MapRules())
    return ShortestWays(site).seconds(trips_of(site, ends, profile)).tolist()


def real_ways(site, places, reach):
    """Metres between all `places`, by lines that the disc can drive among points round corners."""
    clearance, radius = site.spaces[0].clearance, reach / site.frame.cell
    walls = np.pad(clearance.walls, 1, constant_values=True).astype(int)
    corners = np.argwhere(walls[1:, 1:] + walls[:-1, 1:] + walls[1:, :-1] + walls[:-1, :-1] == 1)
    angles = np.arange(24) * math.tau / 24
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) * radius * 1.01
    points = (corners[:, None, ::-1] + ring).reshape(-1, 2)
    points = points[rooms_at(clearance, points, np.full(len(points), radius)) >= radius]
    points = np.vstack([site.frame.to_cells(places), points])
    one, other = np.triu_indices(len(points), 1)
    lines = np.hstack([points[one], points[other]])
    lengths = np.zeros((len(points), len(points)))
    clear = clear_segments(clearance, lines, np.full(len(lines), radius))
    lengths[one, other] = np.hypot(*(points[one] - points[other]).T) * clear
    found = dijkstra(lengths, directed=False, indices=range(len(places)))
    return found[:, : len(places)] * site.frame.cell


def random_site(seed):
    rng = np.random.default_rng(seed)
    occupancy, radius = cluttered(rng), rng.uniform(0.1, 0.4)
    occupancy.cells[rng.random(occupancy.cells.shape) < seed % 3 * 6 / occupancy.cells.size] = 100
    places = [random_poses(rng, occupancy, [radius + 0.05])[0][:2] for _ in range(12)]
    return Site(occupancy, fleet_of(radius), MapRules()), np.array(places), radius + 0.05


def all_pairs(site, places):
    return trips_of(site, [(start, goal) for start in places for goal in places])


def test_on_random_maps_it_is_a_bound_and_a_close_one():
    bound = real = 0.0
    for seed in range(16):
        site, places, reach = random_site(seed)
        found = ShortestWays(site).metres(all_pairs(site, places))
        ways = real_ways(site, places, reach).ravel()
        assert (found <= ways + 1e-9).all(), seed
        bound, real = bound + found[ways < math.inf].sum(), real + ways[ways < math.inf].sum()
    assert bound > 0.97 * real


@pytest.mark.parametrize("seed", range(6))
def test_the_disc_fits_nowhere_on_a_barrier(seed):
    site, _, reach = random_site(seed)
    segments = find_barriers(site.spaces[0].clearance.room, reach / site.frame.cell).segments
    share = np.linspace(0, 1, 9)[:, None, None]
    points = site.frame.to_metres(segments[:, :2] * share + segments[:, 2:] * (1 - share))
    assert wall_distance(site.occupancy, points).max() < reach


@pytest.mark.parametrize(("cells", "fits"), [(12, False), (13, False), (14, True), (15, True)])
def test_a_door_counts_only_if_the_disc_fits(cells, fits):
    rooms = two_rooms(door_at=60)
    rooms.cells[10 : 10 + cells, 78:82] = 0
    y = 0.5 + cells * 0.025
    (found,) = seconds(rooms, fleet_of(0.3), [(2, y), (6, y)])
    assert found == pytest.approx(4) if fits else found > 6


def test_a_start_close_to_a_wall_may_leave_through_a_tight_door():
    found = seconds(two_rooms(door_at=10, door_cells=12), fleet_of(0.3), [(4, 0.8), (6, 0.8)])
    assert found == pytest.approx([2])
    rooms = two_rooms(door_at=60)
    rooms.cells[:12, 78:82] = 0
    assert seconds(rooms, fleet_of(0.3), [(2, 0.3), (6, 0.36)]) == pytest.approx([4], abs=0.01)


def test_a_keep_out_zone_counts_for_its_profiles_only():
    zone = Zone(polygon=((3, 0), (5, 0), (5, 3), (3, 3)), keep_out=True, profiles=("p1",))
    fleet, trip = fleet_of(0.2, 0.2, zones=(zone,)), [(1, 1), (7, 1)]
    assert seconds(hall(8, 4), fleet, trip) == pytest.approx([6])
    assert 7.9 < seconds(hall(8, 4), fleet, trip, profile="p1")[0] < 8.1


def test_acceleration_makes_it_rest_to_rest():
    fleet = Fleet(profiles={"default": Profile(radius=0.2, speed=1.0, acceleration=0.5)})
    found = seconds(hall(8, 4), fleet, [(1, 1), (7, 1)], [(1, 1), (1.5, 1)], [(1, 1), (1, 1)])
    assert found == pytest.approx([8, 2, 0])


def test_a_fast_passage_lowers_it_for_that_robot():
    fleet = fleet_of(0.2, passages=(Passage(robot="r0", start=(1, 1), end=(7, 1), seconds=2),))
    hurried, plain = seconds(hall(8, 4), fleet, [(1, 1), (7, 1)], [(1, 1), (7, 1)])
    assert hurried < 2.3
    assert plain == pytest.approx(6)


def test_a_robot_without_a_speed_needs_one_move():
    fleet = Fleet(profiles={"default": Profile(radius=0.2, edge_duration=3.0)})
    assert seconds(hall(8, 4), fleet, [(1, 1), (7, 1)], [(1, 1), (1, 1)]) == [3, 0]


def test_a_margin_of_its_own_counts():
    fleet, trip = fleet_of(0.2), [(3, 0.8), (5, 0.8)]
    wide = Fleet(profiles={"default": replace(fleet.profiles["default"], safety_margin=0.25)})
    assert seconds(two_rooms(), wide, trip)[0] > seconds(two_rooms(), fleet, trip)[0] + 0.2


def test_out_of_time_it_gives_the_straight_line():
    site = Site(two_rooms(), fleet_of(0.2), MapRules())
    trips = trips_of(site, [[(3, 0.5), (5, 0.5)]])
    assert ShortestWays(site).seconds(trips, lambda: True) == pytest.approx([2])


def test_threads_share_it_and_a_full_graph_still_gives_bounds(monkeypatch):
    site, places, _ = random_site(1)
    trips, shared = all_pairs(site, places), ShortestWays(site)
    alone = ShortestWays(site).metres(trips)
    with ThreadPoolExecutor(4) as pool:
        assert all((found == alone).all() for found in pool.map(shared.metres, [trips] * 4))
    monkeypatch.setattr(visibility, "_MOST_EDGES", 1)
    cramped = ShortestWays(site).metres(trips)
    assert (cramped <= alone).all()
    assert ShortestWays(site).metres(trips, lambda: True).sum() < cramped.sum() < alone.sum()
