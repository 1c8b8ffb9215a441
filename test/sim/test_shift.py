"""The short version of the benchmark's long run."""

import gc
import sys
from dataclasses import replace

from lsrp_planner.planning import Planner
from lsrp_planner.service import desk
from lsrp_planner.service.store import events
from lsrp_planner.sim.places import scatter
from lsrp_planner.sim.radio import ROUGH
from lsrp_planner.sim.shift import RandomShift
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import site

KINDS = (
    Profile(name="small", radius=0.2, speed=1.0),
    Profile(name="slow", radius=0.3, speed=0.7),
    Profile(name="large", radius=0.4, speed=1.3, turn_speed=1.5),
)
RACKS = [(x, y, x + 5, y + 1) for x in (3, 14) for y in (2.5, 6, 9.5)]
WALL_WITH_DOORS = [(10.8, 0, 11.2, 3), (10.8, 4.3, 11.2, 8.7), (10.8, 10, 11.2, 13)]


def start_shift(robots, seed):
    fleet = Fleet(
        profiles={kind.name: kind for kind in KINDS},
        robots={f"r{n}": KINDS[n % 3] for n in range(robots)},
    )
    planner = Planner(site(22, 13, *RACKS, *WALL_WITH_DOORS), fleet)
    starts = scatter(planner, fleet.robots, seed)
    return RandomShift(Simulation(planner, starts, replace(ROUGH, breakdowns=8.0), seed=seed), seed)


def work(shift, goals):
    while shift.completed.total() < goals:
        shift.send_goals()
        shift.step()
        assert shift.longest_trip < 600, shift.floor.coordinator.states(shift.floor.now)
    gc.collect()
    return sys.getallocatedblocks()


def test_a_rough_shift_has_no_contact_no_deadlock_no_starving_and_no_leak(monkeypatch):
    monkeypatch.setattr(desk, "ANSWERS_KEPT", 50)
    monkeypatch.setattr(events, "EVENTS_KEPT", 50)
    shift = start_shift(20, seed=0)
    early, late = work(shift, 150), work(shift, 450)
    gaps = shift.floor.gaps
    assert shift.floor.breakdowns >= 5
    assert gaps.between_robots > 0.09
    assert gaps.to_walls > 0.04
    assert min(shift.completed[name] for name in shift.floor.vehicles) >= 10
    assert shift.refused.total() <= 5
    assert late - early < 10_000


def test_one_seed_gives_one_shift():
    shifts = start_shift(8, 5), start_shift(8, 5)
    for shift in shifts:
        work(shift, 30)
    assert shifts[0].floor.now == shifts[1].floor.now
    assert shifts[0].completed == shifts[1].completed
