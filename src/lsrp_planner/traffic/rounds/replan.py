"""One round of planning for a moving fleet. It reads only snapshots, so any thread may run it."""

import logging
import math
import threading
from collections.abc import Mapping
from dataclasses import replace

from lsrp_planner.motion.improver import Improver
from lsrp_planner.planning import Control, Planner, Pose, Request, RobotGoal
from lsrp_planner.site.placement.trips import place
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.changes import apply_change
from lsrp_planner.traffic.goals import Answer, Change, Settings
from lsrp_planner.traffic.handover import Outlook, Snapshot, Timing
from lsrp_planner.traffic.rounds.goal_router import GoalRouter
from lsrp_planner.traffic.rounds.running_plan import RunningPlan, goal_at
from lsrp_planner.traffic.rounds.steps import next_steps

_log = logging.getLogger("lsrp_planner")

_WORK_FOR_GOALS = 150_000
"""In a round, in the router's units. What is left over waits for the next."""

_LEAST_DELAY = 0.7
_PATIENCE = 15.0
"""Seconds of delay that double what a robot's time is worth. So none gives way without bound."""


class Memory:
    """What rounds leave to each other."""

    def __init__(self, planner: Planner, seed: int) -> None:
        self.plan = RunningPlan(planner)
        self.improver = Improver(self.plan.router, seed)
        self.goal_router = GoalRouter(self.plan, self.routed)

    def routed(self, number: int) -> None:
        """In a large fleet, convoys form only as far as there is work to spare for improving."""
        self.improver.weights[number] = 1.0
        if not self.plan.router.haste:
            self.improver.join_convoy(number)


class Replan:
    """Follows the fleet, admits changes, routes, improves, and fixes the next steps.

    Attributes:
        changes: By serial number, oldest first. Those that get no answer stay queued.
        robots: The fleet; after `run`, with the duties and robots that the changes gave.
        outlooks: After `run`, by name.
        unfinished: It had no work left for some goals, so the next round should follow at once.
        failure: Set if the round broke off, and `memory` can no longer be trusted.
    """

    def __init__(
        self,
        memory: Memory,
        planner: Planner,
        settings: Settings,
        robots: dict[str, Snapshot],
        changes: Mapping[int, Change],
        timing: Timing,
    ) -> None:
        self.planner, self.robots, self.changes, self.timing = planner, robots, changes, timing
        self.answers: dict[int, Answer] = {}
        self.outlooks: dict[str, Outlook] = {}
        self.failure, self.unfinished = "", False
        self.cancel = threading.Event()
        self._memory, self._settings = memory, settings

    def run(self) -> None:
        try:
            self._run()
        except Exception as error:  # noqa: BLE001 (every change gets an answer, whatever happens)
            _log.exception("Replanning failed.")
            self.outlooks, self.failure = {}, f"Replanning failed: {error!r}."
            self.answers = dict.fromkeys(self.changes, Answer(Status.INTERNAL_ERROR, self.failure))

    def _run(self) -> None:
        memory, plan, (now, span, spare) = self._memory, self._memory.plan, self.timing
        plan.follow(self.planner, self.robots, now)
        if memory.goal_router.planner is not self.planner:
            memory.goal_router = GoalRouter(plan, memory.routed)
        began = plan.router.work

        def past(work: float) -> bool:
            return plan.router.work > began + work or self.cancel.is_set()

        for serial, change in self.changes.items():
            if not past(_WORK_FOR_GOALS / 2):
                self.answers[serial] = self._admit(change, serial)
        control, began = Control(cancel=self.cancel), plan.router.work
        memory.improver.weights = self._weights()
        memory.goal_router.direct(self._settings, now, control, lambda: past(_WORK_FOR_GOALS))
        self.unfinished = past(_WORK_FOR_GOALS)
        spare *= self._settings.improving
        if spare and not past(spare):
            memory.improver.improve(50, lambda: past(spare), _LEAST_DELAY)
        span += memory.goal_router.search_wanted
        self.outlooks = next_steps(plan, now, self._settings.look_ahead, span)
        for serial, answer in self.answers.items():
            if answer.status is Status.OK:
                self.answers[serial] = self._accepted(self.changes[serial])

    def _weights(self) -> dict[int, float]:
        """A robot on its way to wait, or aside, is in no hurry."""
        plan, weights = self._memory.plan, {}
        costs = plan.table.robots["cost"].tolist()
        for number, member in plan.by_number.items():
            lost = max(costs[number] - max(member.due, member.granted), 0.0)
            weights[number] = 1 + lost / _PATIENCE if member.aim.goal else 0.3
        return weights

    def _admit(self, change: Change, serial: int) -> Answer:
        """Whether a goal is accepted depends on the goal and the map alone."""
        plan, now = self._memory.plan, self.timing.now
        try:
            changed = apply_change(self.planner, self.robots, change, serial)
            for order in change.goals:
                if order.goal is not None or order.name not in self.robots:
                    self._check_alone(changed[order.name])
        except RefusalError as error:
            return Answer(error.status, error.message, error.robots)
        self.robots.update(changed)
        for name, robot in changed.items():
            plan.give(plan.members.get(name) or plan.add(robot, now), robot.duty, now)
        return Answer(Status.OK)

    def _check_alone(self, robot: Snapshot) -> None:
        plan, start = self._memory.plan, Pose(*robot.held[-1][:3])
        goal, planner = robot.duty.goal or start, self.planner
        if member := plan.members.get(robot.name):
            row = plan.table.rows[(own := plan.table.robots[member.number]).first + own.fixed]
            if plan.router.seconds_alone(member.number, (row.x, row.y), goal_at(goal)) < math.inf:
                return
            if self._memory.goal_router.way_out.is_inside(member, start.x, start.y):
                self._check_goal(robot, start, goal)
                planner = self._memory.goal_router.way_out.open
            elif planner.blocked_moves(
                robot.profile, *list(zip(*robot.held, strict=True))[:2]
            ).any():
                start = Pose(*robot.held[0][:3])
        self._plan_alone(planner, robot, start, goal)

    def _check_goal(self, robot: Snapshot, start: Pose, goal: Pose) -> None:
        """For a robot that may start anywhere."""
        trips = self.planner._trips(
            Request((RobotGoal(robot.name, start, goal, profile=robot.duty.profile),)), {}
        )
        place(self.planner._site, trips._replace(obstacle=~trips.fixed))

    def _plan_alone(self, planner: Planner, robot: Snapshot, start: Pose, goal: Pose) -> None:
        trip = RobotGoal(robot.name, start, goal, profile=robot.duty.profile)
        options = replace(self._settings.options, improve_time=0.0, improve_rounds=None)
        found = planner.plan(Request((trip,)), options, control=Control(cancel=self.cancel))
        if found.status is not Status.OK:
            raise RefusalError(found.status, found.message, found.robots_at_fault)

    def _accepted(self, change: Change) -> Answer:
        members = (self._memory.plan.members[order.name] for order in change.goals)
        waits = (
            f"{member.name} waits. {member.aim.reason}" for member in members if member.aim.reason
        )
        return Answer(Status.OK, " ".join(waits))
