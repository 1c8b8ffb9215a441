"""Sends each robot to its goal, to a place to wait, or out of the way."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from lsrp_planner.motion.rerouting import route_group
from lsrp_planner.motion.router import Goal
from lsrp_planner.planning import Control, Pose, Status
from lsrp_planner.traffic.goals import Settings
from lsrp_planner.traffic.handover import Aim
from lsrp_planner.traffic.rounds.knots import untie
from lsrp_planner.traffic.rounds.parking import ASIDE, BACK, FRONT, Parking, Wanted
from lsrp_planner.traffic.rounds.queues import Turn, goal_discs, line_up
from lsrp_planner.traffic.rounds.running_plan import Member, RunningPlan, goal_at
from lsrp_planner.traffic.rounds.shunting import shunted
from lsrp_planner.traffic.rounds.way_out import WayOut

QUICK_SEARCH = 0.3
"""Seconds for a first complete search. A longer one is announced a round ahead."""

_SEARCH_PAUSE_PER_ROBOT = 0.005
"""That search lays out the whole fleet, so in a large one a robot first waits and tries again."""

_RETRY = 2.0
_PLACES_TRIED = 3
_TYPICAL_STAY = 8.0
_SHORT_STAY = 12.0
"""Seconds after which a robot that is not held has mostly left for its next goal.

No route counts on that where there are lanes: one that lingers there cannot be passed.
"""


class GoalRouter:
    """For one planner's map. It tells `routed` of each robot that has got a route to its goal.

    Attributes:
        search_wanted: The seconds of complete search that the next round should allow for.
        searched: Whether the last round had such an allowance.
    """

    def __init__(self, plan: RunningPlan, routed: Callable[[int], None]) -> None:
        self.planner, self.search_wanted, self.searched = plan.planner, 0.0, False
        self.way_out = WayOut(plan.planner)
        self._plan, self._parking, self._routed = plan, Parking(plan.planner), routed
        self._now, self._due = 0.0, -math.inf
        self._has_lanes = bool(plan.planner.fleet.lane_graphs())
        self._wanted = Wanted(goal_discs(plan, []), goal_discs(plan, []))
        self._granted: dict[Member, Pose] = {}

    def direct(
        self, settings: Settings, now: float, control: Control, stop: Callable[[], bool]
    ) -> None:
        plan, self._now, allowed = self._plan, now, self.search_wanted
        self.searched = allowed > 0
        if not plan.changed and now < self._due and not allowed:
            return
        plan.changed, self._due, self.search_wanted = False, now + 1, 0.0
        for member in plan.members.values():
            self._take_stock(member)
        turns = line_up(plan, settings, now)
        members, waiting = [t.member for t in turns], [t for t in turns if t.behind]
        self._wanted = Wanted(
            goal_discs(plan, members), goal_discs(plan, [t.member for t in waiting])
        )
        self._granted = {
            t.member: goal for t in turns if not t.behind and (goal := t.member.duty.pending)
        }
        for turn in waiting:
            if turn.member.aim.goal is not None and not stop():
                self._queue(turn)
        unserved = [member for member in self._granted if self._is_due(member)]
        # Those that others are in the way of come last, since one that leaves makes room.
        unserved.sort(key=self._is_taken)
        knots = [m for m in unserved if not stop() and not self._go(m) and not self._find_way(m)]
        for turn in sorted(waiting, key=lambda turn: turn.waiting_ahead == 0):
            if not stop():
                self._queue(turn)
        if knots:
            self._untie(knots, settings, control, allowed)
        plan.changed |= stop()

    def _take_stock(self, member: Member) -> None:
        plan, duty, robot = self._plan, member.duty, self._plan.table.robots[member.number]
        there = duty.pending is not None and plan.ends_at(member, duty.pending)
        if there and member.aim.goal is None and not robot.stuck and duty.pending:
            self._arrange(member, duty.pending)
        elif not there and member.aim.goal is not None:
            member.aim = Aim()
        robot.pinned = bool(
            robot.stuck or duty.leaving or (duty.hold and (there or not duty.pending))
        )
        if member.led_out and robot.first + robot.fixed == robot.last:
            member.led_out, member.retry_at = None, -math.inf
        free = not (robot.pinned or member.led_out or there) and self._now >= member.retry_at
        if free and self.way_out.is_inside(member, *plan.table.end_of(member.number)):
            member.aim, member.retry_at = Aim(None, "It is in a keep-out area."), self._now + _RETRY
            member.led_out = self.way_out.open if self.way_out.lead(plan, member) else None

    def _is_due(self, member: Member) -> bool:
        if member.aim.goal is not None or member.led_out:
            return False
        blocker = self._plan.members.get(member.aim.behind)
        gone = blocker is None or not self._plan.table.robots[blocker.number].pinned
        return self._now >= member.retry_at or bool(member.aim.behind and gone)

    def _is_taken(self, member: Member) -> bool:
        return member.set_back is not None or bool(
            self._plan.standing_on(member, self._granted[member])
        )

    def _arrange(self, member: Member, goal: Pose) -> None:
        """Note that its route leads to its goal."""
        member.aim, member.set_back, member.waits_at = Aim(goal), None, ""
        member.retry_at, member.search_time = -math.inf, 0.0
        robot = self._plan.table.robots[member.number]
        robot.goal_yaw, robot.pinned = goal_at(goal).yaw, member.duty.hold
        member.granted = float(robot.cost)

    def _go(self, member: Member, kept: int | None = None) -> bool:
        goal = self._granted[member]
        stays = member.duty.hold or self._has_lanes
        target = goal_at(goal)._replace(stay=math.inf if stays else _SHORT_STAY)
        if member.aim.goal is None and self._plan.router.route(member.number, target, kept):
            self._arrange(member, goal)
            self._routed(member.number)
        return member.aim.goal is not None

    def _find_way(self, member: Member) -> bool:
        """Have others make room, or wait for them. False if it takes the complete search."""
        plan, goal = self._plan, self._granted[member]
        there = plan.standing_on(member, goal)
        for other in there:
            if other.aim.goal is None and plan.is_movable(other) and not self._has_somewhere(other):
                self._park(other, ASIDE)
        if there and self._go(member):
            return True
        if (rows := plan.router.in_the_way(member.number, goal_at(goal))) is None:
            return False
        met = plan.table.rows[rows]
        parked = [plan.by_number[n] for n in met["robot"][met["end"] == math.inf].tolist()]
        holding = [other for other in parked if plan.table.robots[other.number].pinned]
        blocker = next((other for other in holding if not plan.is_movable(other)), None)
        if blocker is None and self._go_first(member, parked, holding):
            return True
        robot = plan.table.robots[member.number]
        if blocker := blocker or next(iter(holding), None):
            self._set_back(member, f"Its way is cut off by {blocker.name}.", blocker, _RETRY)
            return True
        return robot.first + robot.fixed < robot.last and self._go(member, robot.last - robot.first)

    def _has_somewhere(self, member: Member) -> bool:
        return member in self._granted and member.set_back is None

    def _go_first(self, member: Member, parked: list[Member], holding: list[Member]) -> bool:
        """Route it before those in its way, unless it would lose less by waiting for them."""
        plan, table = self._plan, self._plan.table
        movers = {
            m: self._granted[m] for m in (member, *parked) if m is member or self._has_somewhere(m)
        }
        goals = {m.number: plan.router.goal_of(m.number) for m in (member, *parked)}
        goals.update((m.number, goal_at(goal)) for m, goal in movers.items())
        numbers = [other.number for other in holding]
        saved, before = table.saved(plan.by_number), table.robots["cost"][numbers]
        if route_group(plan.router, goals, patience=3) is None:
            return False
        waiting = before.max(initial=0) - self._now + _TYPICAL_STAY
        waited = self._now - (self._now if member.set_back is None else member.set_back)
        if numbers and (table.robots["cost"][numbers] - before).sum() > 0.7 * waiting + waited:
            table.restore(saved)
            return False
        for mover, goal in movers.items():
            self._arrange(mover, goal)
        return True

    def _set_back(self, member: Member, reason: str, blocker: Member | None, pause: float) -> None:
        """It comes nearer if it is driving anyway, or if the blocker is only at work there."""
        plan, robot = self._plan, self._plan.table.robots[member.number]
        first, member.retry_at = member.set_back is None, self._now + pause
        member.set_back = self._now if member.set_back is None else member.set_back
        member.aim = Aim(None, reason, blocker.name if blocker else "")
        working = blocker is not None and blocker.duty.hold and blocker.duty.goal is not None
        if member.waits_at or not (working or robot.first < robot.last):
            return
        if not self._park(member, BACK if blocker else ASIDE) and first and blocker:
            plan.halt(member)
            member.retry_at = self._now + pause

    def _queue(self, turn: Turn) -> None:
        member, kind = turn.member, BACK if turn.waiting_ahead else FRONT
        assert turn.behind is not None
        due = self._now >= member.retry_at or member.aim.behind != turn.behind.name
        if member.waits_at != kind and due and not member.led_out:
            member.retry_at = -math.inf if self._park(member, kind) else self._now + _RETRY
        goal, member.set_back = member.duty.pending, None
        if goal is not None and not self._plan.ends_at(member, goal):
            member.aim = Aim(None, f"Its goal is taken by {turn.behind.name}.", turn.behind.name)

    def _park(self, member: Member, kind: str) -> bool:
        plan, goal = self._plan, member.duty.pending
        places = self._parking.places(plan, member, kind, self._wanted, self._now)
        for x, y, _ in itertools.islice(places, _PLACES_TRIED):
            yaw = math.atan2(goal.y - y, goal.x - x) if goal and kind == FRONT else math.nan
            target = {member.number: Goal(x, y, yaw)}
            if route_group(plan.router, target, patience=2 if kind == ASIDE else 0) is not None:
                member.waits_at, member.aim = kind, member.aim._replace(goal=None)
                plan.table.robots[member.number].pinned = False
                return True
        return False

    def _untie(
        self, knots: list[Member], settings: Settings, control: Control, allowed: float
    ) -> None:
        """One search a round, for the robot that is first in line and any on its goal."""
        plan, limit = self._plan, settings.options.time_limit
        pause = _SEARCH_PAUSE_PER_ROBOT * len(plan.members)
        for fresh in [m for m in knots if m.set_back is None and pause > QUICK_SEARCH]:
            knots.remove(fresh)
            self._set_back(fresh, "It has found no way among the others yet.", None, pause)
        if not knots:
            return
        member = knots[0]
        seconds = min(max(3 * member.search_time, QUICK_SEARCH), limit)
        if seconds > max(allowed, QUICK_SEARCH):
            self.search_wanted = seconds
            return
        goals = {member: self._granted[member]}
        for mover in (chain := [member]):
            for other in plan.standing_on(mover, goals[mover]):
                if other not in goals and (place := self._elsewhere(other)):
                    goals[other] = place
                    chain.append(other)
        options = replace(settings.options, time_limit=seconds)
        found = untie(plan, goals, options, replace(Control(), cancel=control.cancel))
        if found.status is not Status.OK and member.profile.lanes:
            pushed = shunted(plan, member, goals[member])
            if busy := next((other for other in pushed if other.aim.goal is not None), None):
                member.retry_at = self._now + _RETRY
                member.aim = Aim(None, f"It cannot pass {busy.name}.")
                return
            if pushed:
                found = untie(plan, pushed, options, replace(Control(), cancel=control.cancel))
        plan.changed |= len(knots) > 1 or found.status is Status.OK
        if found.status is Status.TIMEOUT:
            member.search_time = seconds
        if found.status is not Status.OK:
            again = found.status is Status.TIMEOUT and seconds < limit
            pause = 0.0 if again else settings.plan_round_after
            self._set_back(member, f"{found.status.name}: {found.message}", None, pause)

    def _elsewhere(self, member: Member) -> Pose | None:
        if self._has_somewhere(member):
            return self._granted[member]
        return next(self._parking.places(self._plan, member, ASIDE, self._wanted, self._now), None)
