import math
from dataclasses import replace

import numpy as np
import pytest

from lsrp_planner.planning import Planner, Pose, RefusalError, Request, RobotGoal, Status, Zone
from lsrp_planner.site.maps.clearance import clear_segments
from support.fleet_floors import FLEET, box, site, two_rooms
from support.lanes import SQUARE, attempt, graph_of, planner_on
from support.sites import QUICK, cluttered, fleet_of, random_poses, to_world, trips


def closed(name, *rectangle):
    return Zone(name=name, polygon=box(*rectangle), keep_out=True)


@pytest.mark.parametrize("seed", range(16))
def test_a_changed_site_serves_as_a_fresh_one_does(seed):
    rng = np.random.default_rng(seed)
    occupancy, fleet = cluttered(rng), fleet_of(*rng.uniform(0.08, 0.3, 1 + seed % 2).tolist())
    zones = []
    for number in range(3):
        middle = rng.uniform((0, 0), (8, 6))
        corners = (middle + rng.uniform(-1.5, 1.5, (3, 2))).tolist()
        polygon = tuple(to_world(occupancy, *corner) for corner in corners)
        only = ("default",) if number == 2 else ()
        zones.append(Zone(name=str(number), polygon=polygon, profiles=only))
    planner = Planner(occupancy, fleet)
    for _ in range(3):
        now = tuple(replace(zone, keep_out=bool(rng.random() < 0.6)) for zone in zones)
        fleet = replace(fleet, zones=now)
        planner, fresh = Planner(occupancy, fleet, previous=planner), Planner(occupancy, fleet)
        for profile in fleet.profiles.values():
            own, number = planner.model.site, planner.model.site.layer_number(profile)
            clearance, layer = own.spaces[number].clearance, own.layers[number]
            assert all(map(np.array_equal, clearance, fresh.model.site.spaces[number].clearance))
            moves = layer.xy[layer.edges].reshape(-1, 4)
            assert clear_segments(clearance, moves, np.full(len(moves), layer.radius - 1e-6)).all()
            edges = set(map(tuple, layer.edges.tolist()))
            assert edges == {(head, tail) for tail, head in edges}
            assert len(edges) == len(layer.edges)
            poses = [pose[:2] for pose in random_poses(rng, occupancy, [profile.radius] * 8)]
            times, expected = (one.travel_times(poses, poses, profile) for one in (planner, fresh))
            assert ((times < math.inf) == (expected < math.inf)).all()
            assert times == pytest.approx(expected, rel=0.15, abs=1.0)


def test_only_the_surroundings_of_a_closed_zone_change():
    floor = site(60, 40)
    opened = Planner(floor, FLEET)
    zones = closed("a", 10, 10, 14.1, 12.3), closed("b", 45.2, 30, 47, 33)
    shut = Planner(floor, replace(FLEET, zones=zones), previous=opened)
    again = Planner(floor, FLEET, previous=shut)
    before, during, after = (
        set(map(tuple, one.roadmap(FLEET.profiles["default"]).xy.tolist()))
        for one in (opened, shut, again)
    )
    assert before == after != during
    assert all(min(math.dist(v, (12, 11)), math.dist(v, (46, 31))) < 7 for v in before ^ during)
    assert shut.plan(trips(((8, 11), (16, 11))), QUICK).makespan > 8.3


def test_a_gap_that_a_closed_zone_leaves_is_found_off_the_lattice():
    floor = site(16, 8)
    for y in np.arange(3.0, 3.6, 0.1).tolist():
        zones = closed("low", 7, 0, 9, y), closed("high", 7, y + 0.8, 9, 8)
        planner = Planner(floor, replace(FLEET, zones=zones), previous=Planner(floor, FLEET))
        assert planner.plan(trips(((1, 1), (15, 1))), QUICK).status == Status.OK


def test_new_places_need_no_new_roadmap_and_are_checked():
    floor = two_rooms()
    first = Planner(floor, FLEET)
    fleet = replace(FLEET, places={"dock": (2, 2, None)}, chargers=("dock",))
    second = Planner(floor, fleet, previous=first)
    assert second.model is first.model
    assert second.plan(Request((RobotGoal("a", Pose(1, 1), "dock"),)), QUICK).status == Status.OK
    with pytest.raises(RefusalError, match="not a place"):
        Planner(floor, replace(FLEET, chargers=("dock",)), previous=second)
    assert Planner(site(16, 8), FLEET, previous=first).model is not first.model


def test_a_refusal_names_the_closed_zone_that_causes_it():
    floor = site(16, 8, (7.8, 0, 8.2, 3.5), (7.8, 4.5, 8.2, 8), (13, 5, 16, 5.2), (13, 5, 13.2, 8))
    zones = closed("spill", 2, 5, 4, 7), closed("door", 7.5, 3, 8.5, 5), closed("bay", 10, 0, 11, 8)
    planner = Planner(floor, replace(FLEET, zones=zones))
    in_zone, behind, walled_in, in_wall = (
        planner.plan(trips(((1, 1), goal)), QUICK) for goal in ((3, 6), (15, 1), (15, 7), (8, 1))
    )
    assert in_zone.status == Status.BLOCKED
    assert "is in the closed zone 'spill'" in in_zone.message
    assert behind.status == walled_in.status == Status.UNREACHABLE
    assert "through the closed zone 'door', the closed zone 'bay'." in behind.message
    assert "the closed" not in walled_in.message + in_wall.message


@pytest.mark.parametrize("cut", [True, False])
@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({"closed_lanes": ("2->3", "L3")}, "the closed lane '2->3'."),
        ({"closed_lanes": ("gate",)}, "the closed door 'gate'."),
        ({"zones": (closed("spill", 5, 1, 7, 2),)}, "the closed zone 'spill'."),
    ],
)
def test_a_refusal_names_what_closes_a_lane(rules, expected, cut):
    lanes = [("1", "2"), ("2", "3", {"door": "gate"}), ("3", "4"), ("4", "1")]
    plan = attempt(planner_on(graph_of(SQUARE, lanes, cut=cut), **rules), ("1", "4"))
    assert plan.status == Status.UNREACHABLE
    assert plan.message.endswith(f"The way of r0 leads through {expected}")
