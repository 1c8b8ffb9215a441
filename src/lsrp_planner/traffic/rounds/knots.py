"""The complete search, from where all routes end, for robots that find no way among the others."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from lsrp_planner.motion.trajectories import stops_along
from lsrp_planner.planning import Control, FleetPlan, Options, Pose, Request, RobotGoal, Status
from lsrp_planner.planning.underway import still_allowed
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan
from lsrp_planner.verify.faults import joined

_DISC_SPACING = 0.1
_OWN_FAULT = (Status.OUTSIDE_MAP, Status.BLOCKED, Status.OVERLAP)


def untie(
    plan: RunningPlan, goals: Mapping[Member, Pose], options: Options, control: Control
) -> FleetPlan:
    """Extend the routes so that these robots reach their goals. Others step aside and return."""
    table, members = plan.table, list(plan.members.values())
    fixed = {member.name for member in members if table.robots[member.number].pinned}
    discs = [disc for member in members for disc in _discs(plan, member)]
    while True:
        trips = [_trip(plan, m, goals.get(m), m.name in fixed) for m in members]
        found = plan.planner.plan(Request((*trips, *discs)), options, control=control, underway={})
        bystanders = {n for n in found.robots_at_fault if n in plan.members} - fixed
        bystanders -= {member.name for member in goals}
        if found.status not in _OWN_FAULT or not bystanders:
            break
        fixed |= bystanders
    if found.status is Status.OK:
        ends = table.rows["end"][: table.sweeps.used[0]]
        after = max(ends[ends < math.inf].max(initial=0.0), table.robots["since"].max()) + 1
        waypoints = joined(found)
        for k, member in enumerate(members):
            if len(stops := stops_along(waypoints, k, after)) > 1:
                robot = table.robots[member.number]
                still_allowed(plan.planner._site, member.profile, member.name, stops)
                stops[0].arrive = table.rows[robot.last].arrive
                table.put(member.number, robot.last - robot.first, stops)
                plan.router.detour[member.number] = 1.0
                plan.suspects.add(member.number)  # Others may have counted on its leaving soon.
        table.retime()
    return found


def _trip(plan: RunningPlan, member: Member, goal: Pose | None, fixed: bool) -> RobotGoal:
    start = Pose(*plan.table.end_of(member.number))
    return RobotGoal(member.name, start, goal or start, fixed, member.duty.profile)


def _discs(plan: RunningPlan, member: Member) -> list[RobotGoal]:
    """Obstacles for all that a stuck robot holds, besides the end of its release."""
    if not plan.table.robots[member.number].stuck:
        return []
    kind = member.name if member.name in plan.planner.fleet.robots else member.duty.profile
    spacing, places = min(_DISC_SPACING, member.profile.radius / 2), []
    for row, _ in pairwise(plan.table.route(member.number)):
        a, b = (row.x, row.y), (row.to_x, row.to_y)
        places += np.linspace(a, b, int(math.dist(a, b) / spacing) + 1, endpoint=False).tolist()
    label = f"{member.name[:100]} (released move, {member.number}"
    return [
        RobotGoal(f"{label}.{k})", Pose(*xy), Pose(*xy), True, kind) for k, xy in enumerate(places)
    ]
