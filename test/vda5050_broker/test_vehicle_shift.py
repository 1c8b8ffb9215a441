"""Third-party vehicles serve shared stations behind doors, while each part fails in turn.

LSRP_VDA_VEHICLES and LSRP_VDA_GOALS set the size, and LSRP_VDA_MISHAPS=0 lets nothing fail.
LSRP_VDA_SPEED_UP=1 has the vehicles drive in real time.
"""

import contextlib
import itertools
import math
import os
import random
import time

from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import site
from support.fleet_ros import write_site
from support.vda_shift import Shift
from support.vda_site import VdaSite, instants

VEHICLES = int(os.environ.get("LSRP_VDA_VEHICLES", "20"))
GOALS = int(os.environ.get("LSRP_VDA_GOALS", "60"))
MISHAPS = os.environ.get("LSRP_VDA_MISHAPS") != "0"
PROFILE = Profile(radius=0.3, speed=1.5)
ROOM = 10
STATIONS = [(2, 2), (8, 2), (2, 8), (8, 8), (4, 3), (6, 7)]
SIDE = math.ceil(math.sqrt(VEHICLES / 5))


def rooms():
    """A square of rooms, with a door for one vehicle in the middle of each inner wall."""
    walls = []
    for line, room in itertools.product(range(ROOM, SIDE * ROOM, ROOM), range(SIDE)):
        for low, high in ((0, 4.4), (5.6, ROOM)):
            walls.append((line - 0.1, room * ROOM + low, line + 0.1, room * ROOM + high))
            walls.append((room * ROOM + low, line - 0.1, room * ROOM + high, line + 0.1))
    return site(SIDE * ROOM, SIDE * ROOM, *walls)


def test_every_goal_is_reached_with_no_contact(tmp_path):
    rng, occupancy = random.Random(0), rooms()
    corners = itertools.product(range(0, SIDE * ROOM, ROOM), repeat=2)
    stations = [(float(x + dx), float(y + dy)) for x, y in corners for dx, dy in STATIONS]
    starts = {f"agv_{n}": place for n, place in enumerate(rng.sample(stations, VEHICLES))}
    fleet = Fleet(profiles={"default": PROFILE}, robots=dict.fromkeys(starts, PROFILE))
    files = write_site(tmp_path, occupancy, fleet, {n: (p, p) for n, p in starts.items()})
    del files["goals_file"]

    def next_goal(_, last):
        return rng.choice([place for place in stations if 0 < math.dist(place, last) < 1.2 * ROOM])

    with contextlib.ExitStack() as stack:
        alone = ("agv_0", "agv_1")
        floor = VdaSite(tmp_path, stack, files, starts, alone, lossy=MISHAPS)
        floor.until_ready()
        shift, began = Shift(floor, starts, next_goal), time.monotonic()
        killed = ["agv_0", "broker", "bridge", "coordinator", "agv_1"] * max(GOALS // 250, 1)
        for count, part in enumerate(killed * MISHAPS, 1):
            floor.line.loss = 0.03
            shift.until(GOALS * count // (len(killed) + 1))
            floor.kill(part)
            shift.wait(3)
            floor.start(part)
            shift.wait(2)  # A virtual vehicle that is still subscribing dies with its broker.
        shift.until(GOALS)
        shift.until_all_have_arrived()
        seconds, tracks = time.monotonic() - began, floor.tracks()
    gaps = Proximity(occupancy, [PROFILE.radius] * VEHICLES)
    for places in instants(list(tracks.values())):
        gaps.observe(places)
    print(
        f"\n{VEHICLES} vehicles reached {shift.arrivals.total()} goals in {seconds:.0f} s, with "
        f"{len(killed) * MISHAPS} kills and {floor.line.dropped if MISHAPS else 0} messages lost. "
        f"{len(shift.silent)} were at some time silent. "
        f"Least gaps: {gaps.between_robots:.3f} m between them, {gaps.to_walls:.3f} m to walls."
    )
    assert len(tracks) == VEHICLES
    assert gaps.between_robots > 0
    assert gaps.to_walls > 0
    assert not MISHAPS or floor.line.dropped
