"""The lists of rows give the answers that reading every row would give."""

import math

import numpy as np
import pytest

from lsrp_planner.motion.router import Goal
from lsrp_planner.motion.row_index import is_free, last_end_before, next_hold, note_fixed_moves
from lsrp_planner.motion.sweeps import held_from
from lsrp_planner.planning import Fleet, Planner, Profile
from lsrp_planner.planning.tables import new_router
from lsrp_planner.site.geometry import Segment
from support.sites import crowd, hall

KINDS = (
    Profile(name="default", radius=0.3, speed=1.2, acceleration=0.6, turn_speed=1.3),
    Profile(name="slow", radius=0.5, speed=0.15),
)


def busy_table(seed):
    """With replaced routes, fixed moves, stays that end, and a robot that has been removed."""
    site, rng = hall(10, 8), np.random.default_rng(seed)
    planner = Planner(site, Fleet(profiles={kind.name: kind for kind in KINDS}))
    trips = planner._trips(crowd(site, KINDS * 5, seed), None)
    router = new_router(planner.model.networks, trips)
    for turn in range(2):
        for number, (x, y, _) in enumerate(trips.goal.tolist()):
            router.route(number, Goal(x, y, stay=rng.choice([math.inf, 6.0])))
        if turn == 0:
            router.table.retime()
            router.table.fix(np.full(len(router.table.robots), 3.0 * (seed % 2)), 20.0)
    router.table.remove(3)
    return router.table


@pytest.mark.parametrize("seed", range(4))
def test_no_row_is_missed_at_any_place_or_time(seed):
    table, rng, taken = busy_table(seed), np.random.default_rng(seed), 0
    sweeps = table.sweeps
    note_fixed_moves(sweeps)
    others = [n for robot in table.robots[1:] for n in range(robot.first, robot.last + 1)]
    ends, claims = table.rows["end"][others], table.rows["claim"][others]
    for _ in range(60):
        start = rng.uniform((0, 0), (10, 8))
        move = Segment(*start, *(start + rng.normal(0, 0.8, 2)))
        since = rng.exponential(8)
        until = since + rng.exponential(2)
        begins = np.array([held_from(sweeps, n, 0, move, False) for n in others])
        over, later = begins < math.inf, ends > since
        free = not (later & (begins < until)).any()
        taken += not free
        assert is_free(sweeps, 0, move, since, until) == free
        assert next_hold(sweeps, 0, move, since, False, False) == begins[later].min(
            initial=math.inf
        )
        moving = begins[later & (ends < math.inf)].min(initial=math.inf)
        assert next_hold(sweeps, 0, move, since, False, True) == moving
        claimed = claims[over & later & (claims >= since)].min(initial=math.inf)
        assert next_hold(sweeps, 0, move, since, True, False) == claimed
        last = ends[over & later & (ends < until)].max(initial=-math.inf)
        assert last_end_before(sweeps, 0, move, since, until) == last
    assert 10 < taken < 55


def test_lists_take_no_more_room_however_often_the_table_is_retimed():
    table = busy_table(0)
    table.retime()
    used = table.sweeps.used.copy()
    for _ in range(20):
        table.retime()
    assert table.sweeps.used.tolist() == used.tolist()
