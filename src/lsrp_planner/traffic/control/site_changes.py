"""Finds the robots that a change to the site affects."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from lsrp_planner.planning.site_model import SiteModel
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.control.robot import Robot

_ROUNDING = 0.999
"""A step may take this share of the time that the speed limits give it."""


def fits_running_plan(old: SiteModel, new: SiteModel) -> bool:
    """Whether the running plan can go on with the new site.

    A plan is built for its safety margin, its widest robot, and its lanes and their mutex groups.
    """
    before, after = (model.site.fleet.all_profiles() for model in (old, new))
    widest = max(map(old.site.reach, before), default=0.0)
    return (
        old.site.fleet.safety_margin == new.site.fleet.safety_margin
        and all(new.site.reach(profile) <= widest for profile in after)
        and [p for p in before if p.lanes] == [p for p in after if p.lanes]
        and old.site.mutex_groups.names == new.site.mutex_groups.names
    )


def with_outdated_steps(model: SiteModel, robots: Iterable[Robot]) -> list[Robot]:
    """The robots with a step that the site now forbids or slows, or allows no stop after."""
    alike, found = defaultdict[Profile, list[Robot]](list), dict[Robot, None]()
    for robot in robots:
        if robot.steps:
            alike[robot.profile].append(robot)
    for profile, own in alike.items():
        owners = [robot for robot in own for _ in robot.steps]
        paths = ([robot.held[-1], *(step.waypoint for step in robot.steps)] for robot in own)
        rows = np.array([(*a[:2], *b[:2], b.seconds) for path in paths for a, b in pairwise(path)])
        moves, seconds = rows[:, :4].copy(), rows[:, 4]
        # `no_stop` describes a step's start, which is the end of the step before it.
        goes_on = np.roll(
            [step.no_stop and k > 0 for r in own for k, step in enumerate(r.steps)], -1
        )
        outdated = model.verifier.wrong_moves(profile, moves)
        outdated |= model.site.no_stop(profile, moves[:, 2:]) & ~goes_on
        least = model.site.move_seconds(profile, moves, np.ones(len(moves), np.bool_))
        outdated |= seconds < _ROUNDING * least
        found.update(dict.fromkeys(owners[k] for k in np.flatnonzero(outdated)))
    return list(found)
