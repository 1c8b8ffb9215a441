"""The next moves of the running plan, fixed and checked, for the coordinator to release."""

import logging
from collections import defaultdict
from functools import partial

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.motion.running.fixing import FixedMove, fix_next_moves
from lsrp_planner.protocol.messages import Waypoint
from lsrp_planner.site.fleet import Profile
from lsrp_planner.traffic.handover import Outlook, Step, look_ahead_of
from lsrp_planner.traffic.rounds.members import State
from lsrp_planner.traffic.rounds.running_plan import RunningPlan
from lsrp_planner.traffic.rounds.way_out import WayOut

_log = logging.getLogger("lsrp_planner")


def next_steps(
    plan: RunningPlan, way_out: WayOut, now: float, look_ahead: float, span: float
) -> dict[str, Outlook]:
    """Fix and return all steps that could be released within `span` seconds."""
    members, outlooks = plan.by_number, {}
    seconds = {n: look_ahead_of(member.profile, look_ahead) + span for n, member in members.items()}
    fixed = fix_next_moves(plan.routes, seconds, now + span, partial(_faulty, plan, way_out))
    for number in fixed.faulty:
        _log.error("A move of %s failed its check, and is withheld.", members[number].name)
        plan.note_halt(number)
        plan.suspects.add(number)
    for number, rest in fixed.rests.items():
        member = members[number]
        blocker = "" if rest.blocker is None else members[rest.blocker].name
        if rest.outstayed and rest.blocker is not None:
            plan.suspects.add(rest.blocker)
        steps = tuple(_step(plan, move) for move in fixed.moves.get(number, ()))
        passes_at = plan.time_at_goal(member) if member.state is State.PASSING else None
        done_at = rest.arrival_time if passes_at is None else passes_at
        outlooks[member.name] = Outlook(
            steps,
            member.aim,
            rest.last_mark,
            rest.facing,
            rest.stops,
            blocker,
            done_at,
            rest.points,
        )
    return outlooks


def _faulty(plan: RunningPlan, way_out: WayOut, robots: list[int], moves: Reals) -> set[int]:
    """The robots with a move that, according to the verifier, hits a wall or breaks a rule."""
    alike: defaultdict[tuple[bool, Profile], list[int]] = defaultdict(list)
    for k, number in enumerate(robots):
        member = plan.by_number[number]
        alike[member.state is State.LEADING_OUT, member.profile].append(k)
    faulty: set[int] = set()
    for (leading_out, profile), own in alike.items():
        verifier = (way_out.open if leading_out else plan.planner).model.verifier
        wrong = verifier.wrong_moves(profile, moves[own]).tolist()
        faulty.update(robots[k] for k, is_wrong in zip(own, wrong, strict=True) if is_wrong)
    return faulty


def _step(plan: RunningPlan, move: FixedMove) -> Step:
    needs = tuple((plan.by_number[other].name, mark) for other, mark in move.needs)
    return Step(Waypoint(*move[:4]), move.mark, needs, move.from_rest, move.mid_lane, move.no_stop)
