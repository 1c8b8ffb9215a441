"""What a fleet at work makes of a bottleneck."""

import itertools

from lsrp_planner.execution.goals.orders import Settings
from lsrp_planner.sim import sites
from lsrp_planner.sim.simulation import Mishaps
from lsrp_planner.sim.soak import Soak


def test_a_crowded_door_is_crossed_in_groups():
    work = Soak(sites.doors(), 20, 0, Settings(improving=0.3), Mishaps(), upsets=1e12)
    vehicles, crossings = work.floor.vehicles.values(), []
    while len(crossings) < 50:
        before = [vehicle.pose.x > 12.2 for vehicle in vehicles]
        work.step()
        crossings += [
            was for was, v in zip(before, vehicles, strict=True) if was != (v.pose.x > 12.2)
        ]
    groups = len(list(itertools.groupby(crossings)))
    assert len(crossings) / groups > 2.4
