"""One mock vehicle of each oddity shares a floor, through a real broker, with no settings.

LSRP_VDA_ODD_GOALS sets the length of the run.
"""

import contextlib
import os
import random

from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import site
from support.fleet_ros import write_site
from support.vda_mock_fleet import MockSite
from support.vda_oddities import ON_OPEN_FLOOR
from support.vda_shift import Shift
from support.vda_site import instants

GOALS = int(os.environ.get("LSRP_VDA_ODD_GOALS", "30"))
PROFILE = Profile(radius=0.3, speed=1.0)
STATIONS = [(float(x), float(y)) for x in range(1, 16, 2) for y in (1, 4, 8, 11)]
LEARNED = ("theta: true", "horizon: false", "instant_key: instantActions")


def test_every_goal_is_reached_with_no_contact_and_none_is_stranded(tmp_path):
    rng, occupancy = random.Random(0), site(16, 12, (3, 5.8, 6, 6.2), (10, 5.8, 13, 6.2))
    starts = dict(zip(ON_OPEN_FLOOR, rng.sample(STATIONS, len(ON_OPEN_FLOOR)), strict=True))
    robots = dict.fromkeys(starts, PROFILE)
    fleet = Fleet(safety_margin=0.1, profiles={"default": PROFILE}, robots=robots)
    files = write_site(tmp_path, occupancy, fleet, {n: (p, p) for n, p in starts.items()})
    del files["goals_file"]
    with contextlib.ExitStack() as stack:
        floor = MockSite(tmp_path, stack, files, starts)
        floor.until_ready()
        shift = Shift(floor, starts, lambda _, last: rng.choice([p for p in STATIONS if p != last]))
        shift.until(GOALS // 2)
        first_log = floor.parts["bridge"].log
        floor.kill("bridge")  # The next one cancels every order, and has to learn all anew.
        floor.start("bridge")
        shift.until(GOALS)
        shift.until_all_have_arrived()
        log, tracks = first_log + floor.parts["bridge"].log, floor.tracks()
    gaps = Proximity(occupancy, [PROFILE.radius] * len(starts))
    for places in instants(list(tracks.values()), step=0.05):
        gaps.observe(places)
    print(
        f"\n{len(starts)} odd vehicles reached {shift.arrivals.total()} goals, and each at least "
        f"{min(shift.arrivals.values())}. Least gaps: {gaps.between_robots:.3f} m between them, "
        f"{gaps.to_walls:.3f} m to walls."
    )
    assert min(gaps.between_robots, gaps.to_walls) > 0
    assert [habit for habit in LEARNED if habit not in log] == []
