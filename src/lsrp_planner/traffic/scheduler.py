"""Starts the planning rounds and complete searches, and applies their results to the robots."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from types import MappingProxyType

from lsrp_planner.planning import Planner
from lsrp_planner.site.fleet import Point, Profile
from lsrp_planner.status import Status
from lsrp_planner.traffic.control import change_queue
from lsrp_planner.traffic.control.cadence import Cadence
from lsrp_planner.traffic.control.deadlocks import DeadlockWatch
from lsrp_planner.traffic.control.registry import Registry
from lsrp_planner.traffic.control.releaser import Releaser
from lsrp_planner.traffic.control.site_changes import with_outdated_steps
from lsrp_planner.traffic.goals import Change, Settings
from lsrp_planner.traffic.handover import Briefing, Knot, Outcome, Snapshot, Untied
from lsrp_planner.traffic.rounds.replan import Memory, Replan
from lsrp_planner.traffic.rounds.search import Search
from lsrp_planner.wording import listed

_log = logging.getLogger("lsrp_planner")


class RoundScheduler:
    """The part of the coordinator that deals with planning. It runs on the caller's thread.

    Attributes:
        failure: Why the last round failed, or "".
    """

    def __init__(
        self,
        planner: Planner,
        settings: Settings,
        releaser: Releaser,
        registry: Registry,
        changes: change_queue.ChangeQueue,
    ) -> None:
        self.planner, self.settings, self.failure = planner, settings, ""
        self._releaser, self._registry, self._changes = releaser, registry, changes
        self._robots = releaser.robots
        self._watch = DeadlockWatch(self._robots)
        self._memory, self._cadence = Memory(planner, settings.options.seed), Cadence()
        self._round: Replan | None = None
        self._knot: Knot | None = None
        self._search: Search | None = None
        self._untied: Untied | None = None
        self._restless = False

    @property
    def is_running(self) -> bool:
        return self._round is not None

    def is_due(self, now: float) -> bool:
        urgent = bool(self._changes.queue) or self._registry.disturbed or self._releaser.starved
        return not self.is_running and self._cadence.is_due(now, urgent, len(self._robots))

    def start(self, now: float) -> Replan | None:
        """Prepare the round that is due. Returns None if it would have nothing to do."""
        self._break_deadlocks(now)
        changes = {}
        for serial, ticket in self._changes.queue.items():
            if not ticket.change.goals:
                break
            changes[serial] = ticket.change
        self._releaser.starved = False
        resting = all(r.all_released and not r.duty.pending for r in self._robots.values())
        if resting and not (changes or self._registry.disturbed or self._restless):
            self._cadence.begin(now)
            return None
        self._registry.disturbed, timing = False, self._cadence.begin(now)
        named = {n for c in changes.values() for n in (*(o.name for o in c.goals), *c.remove)}
        overdue = now - timing.span
        self._releaser.take_back(
            [
                robot
                for name, robot in self._robots.items()
                if robot.steps
                and (name in named or robot.blocked < overdue or robot.standing_for(now))
            ]
        )
        robots = {name: robot.snapshot(now) for name, robot in self._robots.items() if robot.held}
        self._reserve_starts(changes.values())
        untied, self._untied = self._untied, None
        fleet, queue = MappingProxyType(robots), MappingProxyType(changes)
        briefing = Briefing(self.planner, self.settings, fleet, queue, timing, untied)
        self._round = Replan(self._memory, briefing)
        return self._round

    def finish(self, now: float) -> None:
        assert self._round is not None
        briefing, done, self._round = self._round.briefing, self._round.outcome, None
        self._cadence.end(now, not done.unfinished)
        self.failure, self._restless = done.failure, done.restless
        self._knot = done.knot or self._knot
        self._registry.disturbed |= done.unfinished
        if done.failure:
            self.start_afresh()
            self._cadence.pause(self.settings.silence_timeout)
        for serial, answer in done.answers.items():
            change = briefing.changes[serial]
            for name in (*(o.name for o in change.goals), *change.remove):
                if answer.status is Status.OK:
                    self._give_duty(done.robots[name])
        self._releaser.end_reservations()
        self._take_steps(briefing, done)
        for serial, answer in done.answers.items():
            self._changes.answer(serial, answer)
        for robot in self._robots.values():
            self._releaser.extend(robot, now)

    def start_search(self) -> Search | None:
        """The complete search that a round has asked for, if there is one and none is running."""
        if self._search is not None or self._knot is None:
            return None
        self._search, self._knot = Search(self._knot), None
        return self._search

    def finish_search(self) -> None:
        assert self._search is not None
        self._untied, self._search, self._registry.disturbed = self._search.result, None, True

    def start_afresh(self) -> None:
        """Forget the running plan, and plan again from where the releases end."""
        self._memory = Memory(self.planner, self.settings.options.seed)
        self._knot = None
        for robot in self._robots.values():
            robot.drop_route()
            robot.forget_route()

    def _take_steps(self, briefing: Briefing, done: Outcome) -> None:
        """Adopt a round's steps, for each robot that is still where the round planned from."""
        is_stale = briefing.planner.model is not self.planner.model
        for name, outlook in done.outlooks.items():
            robot, seen = self._robots.get(name), done.robots[name]
            if robot is None or robot.placement != seen.placement:
                continue
            if robot.fixed_mark == seen.fixed:
                robot.outlook = outlook
                robot.steps.extend(outlook.steps)
            else:
                is_stale = True
        if is_stale:
            self._releaser.take_back(with_outdated_steps(self.planner.model, self._robots.values()))
            self._registry.disturbed = True

    def _reserve_starts(self, changes: Iterable[Change]) -> None:
        """Reserve new robots' starts, since a round checks them only against present releases."""
        newcomers: defaultdict[str, list[tuple[Profile, Point]]] = defaultdict(list)
        for entry in (entry for change in changes for entry in change.goals):
            if entry.start is not None and entry.name not in self._robots:
                profile = self.planner.model.profiles.assume(entry.name, entry.profile).profile
                newcomers[entry.name].append((profile, entry.start[:2]))
        for name, starts in newcomers.items():
            self._releaser.reserve(name, starts)

    def _break_deadlocks(self, now: float) -> None:
        """Drop the routes of deadlocked robots, so that they get new ones from where they stand."""
        if robots := self._watch.deadlocked(now):
            names = listed([robot.name for robot in robots])
            _log.warning("%s wait for each other, and are routed anew.", names)
            for robot in robots:
                self._releaser.place(robot, robot.reached, robot.held)
            self._releaser.take_back(robots)
            self._registry.disturbed = True

    def _give_duty(self, planned: Snapshot) -> None:
        robot = self._robots.get(planned.name)
        if robot is None:
            robot = self._registry.add(planned.name, planned.duty)
        if not robot.held:
            self._releaser.place(robot, 0, list(planned.held))
        same = planned.duty.profile == robot.duty.profile
        robot.duty = planned.duty if same else replace(planned.duty, profile=robot.duty.profile)
        robot.turned, robot.barred_by = False, ""
        self._registry.revision += 1
