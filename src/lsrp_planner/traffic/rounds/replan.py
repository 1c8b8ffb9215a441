"""One round of planning for a moving fleet. It reads no live state, so any thread may run it."""

import logging
import threading
from types import MappingProxyType

from lsrp_planner.motion.improver import Improver
from lsrp_planner.planning import Control, Planner
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.changes import apply_change
from lsrp_planner.traffic.goals import Answer, Change
from lsrp_planner.traffic.handover import Briefing, Outcome
from lsrp_planner.traffic.rounds.admission import check_alone
from lsrp_planner.traffic.rounds.goal_router import GoalRouter
from lsrp_planner.traffic.rounds.knots import Knots
from lsrp_planner.traffic.rounds.members import State
from lsrp_planner.traffic.rounds.running_plan import RunningPlan
from lsrp_planner.traffic.rounds.steps import next_steps

_log = logging.getLogger("lsrp_planner")

_WORK_FOR_GOALS, _WORK_FOR_CHANGES = 150_000, 200_000
"""The work in one round, in the router's units. It keeps rounds short; the rest has to wait."""

_ATTEMPTS = 50
"""The most attempts at improving in one round. The spare work usually runs out before that."""

_LEAST_DELAY = 0.7
"""Seconds that a robot must lose before a better route is looked for. Less is lost to noise."""

_PATIENCE = 15.0
"""Seconds of delay that double what a robot's time is worth, when routes are improved."""

_NO_HURRY = 0.3
"""The weight of a robot's time while it drives to a waiting place, or aside."""


class Memory:
    """What each round leaves for the next. Only rounds may look into it."""

    def __init__(self, planner: Planner, seed: int) -> None:
        self.plan = RunningPlan(planner)
        self.improver, self.knots = Improver(self.plan.router, seed), Knots(self.plan)
        self.goal_router = GoalRouter(self.plan, self.knots, self.on_route)

    def on_route(self, number: int) -> None:
        """Let a newly routed robot join a convoy. A large fleet leaves that to the improver."""
        self.improver.weights[number] = 1.0
        if not self.plan.router.haste:
            self.improver.join_convoy(number)


class Replan:
    """Follows the fleet, admits changes, routes, improves, and fixes the next steps.

    Attributes:
        outcome: Set by `run`, which never raises.
        cancel: Set it, from any thread, to end `run` soon.
    """

    def __init__(self, memory: Memory, briefing: Briefing) -> None:
        self.briefing, self.cancel = briefing, threading.Event()
        self.outcome = Outcome({}, briefing.robots, {}, failure="The round was not run.")
        self._memory, self._robots = memory, dict(briefing.robots)

    def run(self) -> None:
        try:
            self.outcome = self._run()
        except Exception as error:  # noqa: BLE001 (every change gets an answer, whatever happens)
            _log.exception("Replanning failed.")
            failure = f"Replanning failed: {error!r}."
            answers = dict.fromkeys(self.briefing.changes, Answer(Status.INTERNAL_ERROR, failure))
            self.outcome = self.outcome._replace(answers=MappingProxyType(answers), failure=failure)

    def _run(self) -> Outcome:
        planner, settings, robots, changes, (now, span, spare), untied = self.briefing
        memory, plan, answers = self._memory, self._memory.plan, {}
        plan.follow(planner, robots, now)
        if memory.goal_router.planner.model is not planner.model:
            memory.goal_router = GoalRouter(plan, memory.knots, memory.on_route)
        goal_router, began = memory.goal_router, plan.router.work

        def past(work: float) -> bool:
            return plan.router.work > began + work or self.cancel.is_set()

        if untied is not None:
            memory.knots.take(untied, goal_router.parking, settings, now)
        began = plan.router.work
        for serial, change in changes.items():
            if not past(_WORK_FOR_CHANGES):
                answers[serial] = self._admit(change, serial)
        began, memory.improver.weights = plan.router.work, self._weights()
        goal_router.direct(settings, now, lambda: past(_WORK_FOR_GOALS))
        unfinished, spare = past(_WORK_FOR_GOALS), spare * settings.improving
        if spare and not past(spare):
            memory.improver.improve(_ATTEMPTS, lambda: past(spare), _LEAST_DELAY)
        plan.count_delays()
        outlooks = next_steps(plan, goal_router.way_out, now, settings.look_ahead, span)
        for serial, answer in answers.items():
            if answer.status is Status.OK:
                answers[serial] = self._accepted(changes[serial])
        in_line = (member for member in goal_router.granted if member.name in plan.members)
        return Outcome(
            MappingProxyType(answers),
            MappingProxyType(self._robots),
            MappingProxyType(outlooks),
            unfinished,
            restless=any(m.return_to or m.state is State.SHUT_IN for m in plan.members.values()),
            knot=memory.knots.next_search(in_line, settings, now),
        )

    def _weights(self) -> dict[int, float]:
        plan, weights = self._memory.plan, {}
        arrivals = plan.routes.arrival_times()
        for number, member in plan.by_number.items():
            lost = max(arrivals[number] - max(member.trip.due or 0.0, member.trip.planned), 0.0)
            weights[number] = 1 + lost / _PATIENCE if member.state is State.ROUTED else _NO_HURRY
        return weights

    def _admit(self, change: Change, serial: int) -> Answer:
        plan, way_out = self._memory.plan, self._memory.goal_router.way_out
        options, now = self.briefing.settings.options, self.briefing.timing.now
        try:
            changed = apply_change(plan.planner, self._robots, change, serial)
            for entry in change.goals:
                if entry.goal is not None or entry.name not in self._robots:
                    control = Control(cancel=self.cancel)
                    check_alone(plan, way_out, changed[entry.name], options, control)
        except RefusalError as error:
            return Answer(error.status, error.message, error.robots)
        self._robots.update(changed)
        for name, robot in changed.items():
            plan.give(plan.members.get(name) or plan.add(robot, now), robot.duty, now)
        return Answer(Status.OK)

    def _accepted(self, change: Change) -> Answer:
        members = (self._memory.plan.members[entry.name] for entry in change.goals)
        return Answer(
            Status.OK, " ".join(f"{m.name} waits. {m.reason}" for m in members if m.reason)
        )
