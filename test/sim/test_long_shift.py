"""A short soak on each kind of site. `python -m benchmark.soak` runs a long one."""

import pytest

from lsrp_planner.sim import sites
from lsrp_planner.sim.soak import Soak
from lsrp_planner.traffic.goals import Settings


@pytest.mark.parametrize(
    ("site", "order"),
    [
        (sites.open_floor, "requested"),
        (sites.pick_stations, "soonest"),
        (sites.doors, "soonest"),
        (sites.dead_ends, "requested"),
    ],
)
def test_no_contact_and_no_lost_goal_whatever_goes_wrong(site, order, caplog):
    soak = Soak(site(), 10, 1, Settings(goal_order=order, improving=0.1), upsets=60)
    while min(soak.goals.values()) < 6 or not (soak.restarts and soak.map_changes):
        soak.step()
        assert soak.longest_trip < 500
    assert min(soak.floor.gaps.between_robots, soak.floor.gaps.to_walls) > 0
    assert (soak.refused, soak.false_arrivals) == (0, 0)
    assert [record for record in caplog.records if record.levelname == "ERROR"] == []
