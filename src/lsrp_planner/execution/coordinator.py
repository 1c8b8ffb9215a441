"""The coordinator: reports and changes in, releases out. It has no clock and no thread."""

import logging
import math
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from lsrp_planner.execution.goals import change_queue
from lsrp_planner.execution.goals.changes import check_change, check_known, leaving_task
from lsrp_planner.execution.goals.orders import Answer, Change, RobotState, Settings, Task
from lsrp_planner.execution.goals.parking import Parking
from lsrp_planner.execution.goals.targets import Snapshot, snapshot
from lsrp_planner.execution.releases.map_changes import check_walls
from lsrp_planner.execution.releases.releaser import Releaser
from lsrp_planner.execution.replanning.replan import Replan
from lsrp_planner.execution.replanning.running_plan import RunningPlan
from lsrp_planner.execution.robots.estimate import times_to_end
from lsrp_planner.execution.robots.protocol import Recall, Release, Report, Waypoint
from lsrp_planner.execution.robots.registry import Registry
from lsrp_planner.execution.robots.robot import Aim, Robot
from lsrp_planner.execution.robots.route import Route
from lsrp_planner.execution.robots.states import TROUBLES, activity, describe
from lsrp_planner.planning import Planner
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")


class _Job(NamedTuple):
    replan: Replan
    started: float
    issued: int


class Coordinator:
    """Keeps a fleet moving safely. Call it from one thread, with a time that never goes back.

    The owner calls `tick` several times a second, runs each job of `start_planning` where it
    likes, hands it to `finish_planning`, and sends on what `take_releases` gives.

    Releases stop while a job runs, which the look-ahead hides. If the job takes longer than that,
    they resume, so that a slow refusal stops nobody; a slow plan is then made once more.
    """

    def __init__(
        self,
        planner: Planner,
        tasks: Mapping[str, Task],
        settings: Settings,
        epoch: int,
        now: float,
    ) -> None:
        self.planner = planner
        self.settings = settings
        self._parking = Parking(planner)
        self._releaser = Releaser(planner.fleet.safety_margin, settings.look_ahead, self._arrive)
        self._robots = self._releaser.robots
        self._registry = Registry(self._releaser, planner.fleet, settings, epoch, now)
        self._registry.expect(tasks)
        self._changes = change_queue.ChangeQueue(
            max((task.serial for task in tasks.values()), default=0)
        )
        self._arrivals: list[RobotState] = []
        self._job: _Job | None = None
        self._running_plan: RunningPlan | None = None
        self._patience = settings.look_ahead / 2
        self._goal_freed = False
        self._job_arrivals: set[str] = set()
        self._retry_at = math.inf
        self._failures = 0
        self._failure = ""

    @property
    def ready(self) -> bool:
        """Whether it knows where every robot is and what it may still be driving."""
        return self._registry.complete

    @property
    def revision(self) -> int:
        """Rises whenever `tasks` changes."""
        return self._registry.revision

    @property
    def message(self) -> str:
        """What keeps the fleet as a whole from running as it should."""
        if self.ready:
            return self._failure
        names = list(self._registry.missing)
        if not names:
            return "Listening for robots."
        listed = ", ".join(names[:20]) + (f" and {len(names) - 20} more" if names[20:] else "")
        return f"Waiting for a report from {listed}. Start or remove each."

    def tasks(self) -> dict[str, Task]:
        return {name: robot.task for name, robot in self._robots.items()}

    def states(self, now: float) -> list[RobotState]:
        times = times_to_end(self._robots, now)
        return [describe(robot, times.get(name, math.nan)) for name, robot in self._robots.items()]

    def troubles(self) -> dict[str, str]:
        activities = ((name, activity(robot)) for name, robot in self._robots.items())
        return {name: TROUBLES[doing] for name, doing in activities if doing in TROUBLES}

    def take_releases(self) -> list[Release]:
        releases = [robot.release() for robot in self._releaser.outbox.values()]
        self._releaser.outbox.clear()
        return releases

    def take_recalls(self) -> list[Recall]:
        return [Recall(name, robot.epoch) for name, robot in self._robots.items() if robot.walled]

    def route_of(self, name: str) -> Release:
        """What a robot holds, and then the rest of its route, which may still change."""
        robot = self._robots[name]
        points = list(robot.held)
        if robot.route is not None:
            path = robot.route.rest().trajectory()
            points += map(Waypoint, path.x[1:].tolist(), path.y[1:].tolist(), path.yaw[1:].tolist())
        return Release(name, robot.epoch, robot.reached, tuple(points))

    def take_arrivals(self) -> list[RobotState]:
        arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def hear(self, report: Report, now: float) -> str:
        """Take in a report. Returns what is wrong with it, if it is malformed."""
        return self._registry.hear(report, now)

    def submit(self, change: Change, now: float) -> Future[Answer]:
        if known := self._changes.recall(change.request_id):
            return known
        serial, answer = self._changes.take(change, now)
        try:
            check_change(change, self.planner.occupancy.frame)
            if len(self._changes.queue) > change_queue.QUEUE_LENGTH:
                raise RefusalError(Status.BUSY, "Too many changes are queued. Try again soon.")
        except RefusalError as error:
            self._changes.answer(serial, Answer(error.status, error.message, error.robots))
        return answer

    def set_planner(self, planner: Planner) -> None:
        """Go on with another map of the same site, for the same fleet."""
        self.planner, self._parking = planner, Parking(planner)
        self._retry_at = -math.inf if self._retry_at < math.inf else math.inf
        self._check_map()

    def tick(self, now: float) -> None:
        self._serve_removals()
        self._registry.tick(now)
        if not self.ready:
            self._turn_away(now)
        elif self._job and self._releaser.frozen and now > self._job.started + self._patience:
            self._releaser.thaw(now)

    def start_planning(self, now: float) -> Replan | None:
        """The next job, if there is need of one and none is running."""
        if self._job is not None or not self.ready:
            return None
        self._serve_removals()
        changes = {}
        for serial, ticket in self._changes.queue.items():
            if not ticket.change.orders:
                break
            changes[serial] = ticket.change
        afresh = self._registry.disturbed or now >= self._retry_at
        needed = (afresh or self._goal_freed) and bool(self._robots)
        if not changes and not needed:
            return None
        self._registry.disturbed = self._goal_freed = False
        self._retry_at = math.inf if afresh else self._retry_at
        self._releaser.frozen = True
        self._job_arrivals.clear()
        robots = {name: snapshot(robot, now, afresh) for name, robot in self._robots.items()}
        options = replace(self.settings.options, seed=self.settings.options.seed + self._failures)
        replan = Replan(
            self.planner, self._parking, options, robots, changes, needed, self._running_plan
        )
        self._job = _Job(replan, now, self._releaser.issued)
        return replan

    def finish_planning(self, now: float) -> None:
        assert self._job is not None
        (replan, _, issued), self._job = self._job, None
        overtaken = replan.plan is not None and (self._releaser.issued != issued or not self.ready)
        self._patience = math.inf if overtaken else self.settings.look_ahead / 2
        if overtaken:
            self._registry.disturbed |= replan.needed
        elif replan.plan is not None:
            self._adopt(replan, now)
        elif replan.failure:
            _log.warning("The running plan stays, as no new one was found. %s", replan.failure)
            self._failure, self._failures = replan.failure, self._failures + 1
            self._retry_at = now + self.settings.plan_round_after
        for serial, answer in replan.answers.items():
            if not overtaken or answer.status is not Status.OK:
                self._changes.answer(serial, answer)
        if self.ready:
            self._releaser.thaw(now)

    def _adopt(self, replan: Replan, now: float) -> None:
        assert replan.plan is not None
        self._failure, self._running_plan = "", replan.basis
        trajectories = replan.plan.trajectories
        accepted = (replan.changes[n] for n, a in replan.answers.items() if a.status is Status.OK)
        for change in accepted:
            for name in (*(order.name for order in change.orders), *change.remove):
                self._give_task(replan.robots[name])
        paths = {path.name: path for path in trajectories}
        for name, robot in self._robots.items():
            planned = replan.robots.get(name)
            if planned is not None and planned.held[-1] is robot.held[-1]:
                robot.aim = planned.aim
                self._releaser.assign(
                    robot, Route(paths[name], trajectories, robot.profile.turn_speed)
                )
            else:  # It has joined, or turned up elsewhere, while the plan was made.
                self._releaser.assign(robot, None)
                self._registry.disturbed = True
            if robot.aim.setback:
                self._retry_at = min(self._retry_at, now + self.settings.plan_round_after)
            self._goal_freed |= robot.aim.behind in self._job_arrivals
        if replan.planner is not self.planner:
            self._check_map()

    def _give_task(self, planned: Snapshot) -> None:
        robot = self._robots.get(planned.name)
        if robot is None:
            robot = self._registry.add(planned.name, planned.task)
            self._releaser.place(robot, 0, list(planned.held))
        robot.task = replace(planned.task, profile=robot.task.profile)
        robot.turned = False
        self._registry.revision += 1

    def _arrive(self, robot: Robot) -> None:
        self._arrivals.append(describe(robot))
        self._job_arrivals.add(robot.name)
        self._registry.revision += 1
        self._goal_freed |= any(other.aim.behind == robot.name for other in self._robots.values())

    def _check_map(self) -> None:
        for robot in self._robots.values():
            self._registry.disturbed |= check_walls(self.planner, robot)

    def _serve_removals(self) -> None:
        """Changes that only remove robots need no plan, so that nothing can keep them back."""
        for serial, ticket in list(self._changes.queue.items()) if self._job is None else ():
            if ticket.change.orders and self.ready:
                break
            if not ticket.change.orders:
                self._changes.answer(serial, self._remove(ticket.change))

    def _remove(self, change: Change) -> Answer:
        try:
            check_known(change.remove, self._robots)
        except RefusalError as error:
            return Answer(error.status, error.message, error.robots)
        for name in change.remove:
            robot = self._robots[name]
            robot.task, robot.aim = leaving_task(robot.task, change), Aim()
            self._releaser.assign(robot, None)
        self._registry.disturbed = True
        self._registry.revision += 1
        return Answer(Status.OK)

    def _turn_away(self, now: float) -> None:
        """Refuse the changes that have waited too long for the robots to report."""
        limit = self.settings.silence_timeout + self.settings.options.time_limit
        for serial, ticket in list(self._changes.queue.items()) if self._job is None else ():
            if now > ticket.received + limit:
                busy = Answer(Status.BUSY, self.message, tuple(self._registry.missing))
                self._changes.answer(serial, busy)
