"""Robots take turns in a mutex group: each enters only once the last has left."""

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids
from lsrp_planner.site.placement.on_lanes import held_groups
from lsrp_planner.site.site import Site
from lsrp_planner.verify.dependencies import Order
from lsrp_planner.verify.faults import Inspection


def mutex_order(site: Site, inspection: Inspection, layer: Ids, fixed: Flags) -> Order:
    """The dependencies that the groups need. `layer` and `fixed` are by robot.

    A stay is a run of waypoints in a group. It lasts from the departure before it to the arrival
    after it. Raises a fault if the stays of two robots overlap as planned.
    """
    _, t, x, y, _ = inspection.waypoints
    held = held_groups(site, layer[inspection.robot], np.column_stack([x, y, x, y]))
    at, group = held[np.lexsort(held.T)].T
    begins = np.ones(len(at), np.bool_)
    begins[1:] = (np.diff(at) != 1) | (np.diff(group) != 0) | ~inspection.continues[at[1:]]
    first, last, group = at[begins], at[np.roll(begins, -1)], group[begins]
    since = np.where(inspection.continues[first], t[first - 1], -1.0)
    order = np.lexsort((since, group))
    earlier, later = order[:-1], order[1:]
    robot = inspection.robot[first]
    rivals = (group[earlier] == group[later]) & (robot[earlier] != robot[later])
    rivals &= ~(fixed[robot[earlier]] & fixed[robot[later]])
    earlier, later = earlier[rivals], later[rivals]
    out = last[earlier] + 1
    until = np.where(np.append(inspection.continues, False)[out], np.append(t, 0)[out], np.inf)
    for pair in np.flatnonzero(until > since[later])[:1]:
        other, name = int(robot[earlier[pair]]), site.mutex_groups.names[group[later[pair]]]
        what = f"shares the {name} with {inspection.names[other]}"
        raise inspection.blame(first[later[pair]], what, other)
    rows = np.column_stack([first[later] - 1, out]).astype(np.int32)
    return np.asarray(rows[np.argsort(rows[:, 0], kind="stable")])
