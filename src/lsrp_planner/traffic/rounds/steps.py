"""The next moves of the running plan, fixed and checked, for the coordinator to release."""

import logging
import math
from collections import defaultdict

import numpy as np

from lsrp_planner.motion.sweeps import NONE, Records
from lsrp_planner.planning import Planner
from lsrp_planner.protocol.messages import Waypoint
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.handover import Outlook, Step, look_ahead_of
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan

_log = logging.getLogger("lsrp_planner")


def next_steps(plan: RunningPlan, now: float, look_ahead: float, span: float) -> dict[str, Outlook]:
    """All that could be released within `span` seconds."""
    table, members = plan.table, list(plan.members.values())
    robots, rows = table.robots, table.rows
    seconds, before = np.zeros(len(robots)), robots["fixed"].copy()
    for member in members:
        seconds[member.number] = look_ahead_of(member.profile, look_ahead) + span
    waits, blockers = table.fix(seconds, now + span)
    counts = robots["fixed"] - before
    fresh = np.arange(counts.sum()) + np.repeat(
        robots["first"] + before - np.cumsum(counts) + counts, counts
    )
    faulty = _faulty(plan, rows[fresh])
    steps = _steps(plan, fresh, waits)
    for number in faulty:
        _log.error("A move of %s failed its check, and is withheld.", plan.by_number[number].name)
        robots[number].fixed, steps[number] = before[number], []
        plan.table.cut(number, before[number])
        plan.suspects.add(number)
        plan.changed = True
    return _outlooks(plan, members, steps, blockers)


def _faulty(plan: RunningPlan, rows: Records) -> set[int]:
    """The robots with moves that the verifier finds against walls or rules."""
    alike: defaultdict[tuple[Planner, Profile], list[int]] = defaultdict(list)
    for k, number in enumerate(rows["robot"].tolist()):
        member = plan.by_number[number]
        alike[member.led_out or plan.planner, member.profile].append(k)
    moves, faulty = np.column_stack([rows[key] for key in ("x", "y", "to_x", "to_y")]), set[int]()
    for (planner, profile), own in alike.items():
        faulty.update(
            rows["robot"][own][planner._verifier.wrong_moves(profile, moves[own])].tolist()
        )
    return faulty


def _steps(plan: RunningPlan, fresh: np.ndarray, waits: Records) -> dict[int, list[Step]]:
    robots, rows = plan.table.robots, plan.table.rows
    offset = robots["serial"] - robots["first"] + 1
    needs: defaultdict[int, list[tuple[str, int]]] = defaultdict(list)
    others = rows["robot"][waits["awaited"]]
    marks = waits["awaited"] + offset[others]
    for row, other, mark in zip(
        waits["row"].tolist(), others.tolist(), marks.tolist(), strict=True
    ):
        needs[row].append((plan.by_number[other].name, mark))
    own, steps = rows[fresh], defaultdict[int, list[Step]](list)
    yaw = _facing(own)
    columns = (
        fresh,
        own["robot"],
        fresh + offset[own["robot"]],
        own["top"] == 0,
        own["mid_lane"] != 0,
    )
    points = map(Waypoint, *(c.tolist() for c in (own["to_x"], own["to_y"], yaw, own["seconds"])))
    for point, row, number, mark, *flags in zip(
        points, *(c.tolist() for c in columns), strict=True
    ):
        steps[number].append(Step(point, mark, tuple(needs.get(row, ())), *flags))
    return steps


def _facing(rows: Records) -> np.ndarray:
    way = 1 - 2 * rows["backward"]
    return np.asarray(
        np.arctan2(way * (rows["to_y"] - rows["y"]), way * (rows["to_x"] - rows["x"]))
    )


def _outlooks(
    plan: RunningPlan, members: list[Member], steps: dict[int, list[Step]], blockers: np.ndarray
) -> dict[str, Outlook]:
    numbers = [member.number for member in members]
    robots, rows, blockers = plan.table.robots[numbers], plan.table.rows, blockers[numbers]
    joint, goes_on = (
        rows[robots["first"] + robots["fixed"]],
        robots["first"] + robots["fixed"] < robots["last"],
    )
    onward = _facing(joint)
    blocker = np.where(goes_on & (blockers != NONE), rows["robot"][blockers], NONE)
    # One that will not leave first is in the way, unless it is only expected to stay a while.
    ends, briefly = rows["end"][blockers], blockers == plan.table.robots["last"][blocker]
    outstays = (ends == math.inf) | ((ends >= joint["end"]) & ~briefly)
    plan.suspects.update(blocker[(blocker != NONE) & outstays].tolist())
    columns = (
        robots["serial"] + robots["last"] - robots["first"],
        np.where(goes_on, onward, robots["goal_yaw"]),
        (joint["top"] == 0) | ~goes_on,
        blocker,
        robots["cost"],
        robots["first"],
        robots["last"],
    )
    used, outlooks = rows[: plan.table.sweeps.used[0]], {}
    points = np.column_stack([used["to_x"], used["to_y"], _facing(used)])
    for member, last, facing, stops, other, done_at, low, high in zip(
        members, *(column.tolist() for column in columns), strict=True
    ):
        name = plan.by_number[other].name if other != NONE else ""
        own = steps.get(member.number, [])
        outlooks[member.name] = Outlook(
            own, member.aim, last, facing, stops, name, done_at, points[low:high]
        )
    return outlooks
