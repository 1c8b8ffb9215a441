"""The coordinator: reports and changes in, releases out. It has no clock and no thread."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from dataclasses import replace

from lsrp_planner.planning import Planner
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.protocol.messages import Recall, Release, Report, Waypoint
from lsrp_planner.site.fleet import Profile, with_load
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.areas import Area
from lsrp_planner.traffic.changes import check_change, check_in_service, check_known, leaving_duty
from lsrp_planner.traffic.control import change_queue
from lsrp_planner.traffic.control.conditions import Conditions
from lsrp_planner.traffic.control.halts import Halts
from lsrp_planner.traffic.control.recalls import due_recalls, note_walls
from lsrp_planner.traffic.control.registry import Registry
from lsrp_planner.traffic.control.releaser import Releaser
from lsrp_planner.traffic.control.robot import Robot
from lsrp_planner.traffic.control.site_changes import fits_running_plan, with_outdated_steps
from lsrp_planner.traffic.control.states import describe, trouble
from lsrp_planner.traffic.goals import Answer, Change, Duty, RobotState, Settings, Stops, Trouble
from lsrp_planner.traffic.rounds.replan import Replan
from lsrp_planner.traffic.rounds.search import Search
from lsrp_planner.traffic.scheduler import RoundScheduler

_MOST_NAMED = 20
"""The most missing robots that `message` names."""

_NO_STOPS = Stops()


class Coordinator:
    """Keeps a fleet moving safely. Call it from one thread, with a time that never goes back.

    The owner calls `tick` several times a second, and sends out what `take_releases` returns. It
    runs each round from `start_planning` on any thread, and then calls `finish_planning`. It does
    the same with `start_search` and `finish_search`, on a different thread from the rounds.

    A round changes only what lies beyond the steps that earlier rounds have fixed. Meanwhile,
    releases go on from those steps, so planning and releasing never wait for each other and never
    disagree.
    """

    def __init__(
        self,
        planner: Planner,
        duties: Mapping[str, Duty],
        settings: Settings,
        epoch: int,
        now: float,
    ) -> None:
        self._releaser = Releaser(planner.model, settings.look_ahead, self._arrive)
        self._robots = self._releaser.robots
        self._registry = Registry(self._releaser, settings, epoch, now)
        self._registry.expect(duties)
        self._conditions = Conditions(self._robots)
        self._changes = change_queue.ChangeQueue(
            max((duty.serial for duty in duties.values()), default=0)
        )
        self._rounds = RoundScheduler(
            planner, settings, self._releaser, self._registry, self._changes
        )
        self._arrivals: list[RobotState] = []
        self._recalls: list[Recall] = []

    @property
    def planner(self) -> Planner:
        return self._rounds.planner

    @property
    def settings(self) -> Settings:
        return self._rounds.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._rounds.settings = settings

    @property
    def ready(self) -> bool:
        """Whether it knows where every robot is and what it may still be driving."""
        return self._registry.complete

    @property
    def revision(self) -> int:
        """Rises whenever `duties` changes."""
        return self._registry.revision

    @property
    def message(self) -> str:
        """What keeps the fleet as a whole from running as it should."""
        if self.ready:
            stops = self._releaser.halts.stops
            return (stops.note or "The fleet is stopped.") if stops.fleet else self._rounds.failure
        names = list(self._registry.missing)
        if not names:
            return "Listening for robots."
        some = ", ".join(names[:_MOST_NAMED])
        some += f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
        return (
            f"Waiting for a report from {some}. Start each, or say where it stands. "
            "Remove one only if it is off the floor."
        )

    def duties(self) -> dict[str, Duty]:
        return {name: robot.duty for name, robot in self._robots.items()}

    def states(self, now: float) -> list[RobotState]:
        return [describe(robot, now) for robot in self._robots.values()]

    def state_of(self, name: str, now: float) -> RobotState | None:
        return describe(self._robots[name], now) if name in self._robots else None

    def profile_of(self, name: str) -> Profile:
        return self._robots[name].profile

    def held_by(self, name: str) -> Sequence[Waypoint]:
        """The last waypoint that a robot has reached, and those that are released after it."""
        return self._robots[name].held

    def queued_changes(self) -> list[Change]:
        """The changes that have no answer yet."""
        return [ticket.change for ticket in self._changes.queue.values()]

    def is_stopped(self, name: str) -> bool:
        return name in self._robots and bool(self._robots[name].stopped)

    def troubles(self) -> dict[str, Trouble]:
        return {name: wrong for name, robot in self._robots.items() if (wrong := trouble(robot))}

    def resting_floors(self, now: float) -> dict[str, tuple[Waypoint, ...]]:
        """For each robot that is at rest or silent, all the floor that it can be on."""
        return {name: tuple(r.held) for name, r in self._robots.items() if r.is_at_rest(now)}

    def robots_in(self, area: Area, profiles: Sequence[str] = ()) -> list[str]:
        """The robots that are in the area or are released into it, of these `profiles` if given."""
        return [
            name
            for name, robot in self._robots.items()
            if robot.held
            and (not profiles or robot.profile.name in profiles)
            and any(
                area.is_touched(path, robot.profile.radius)
                for path in (robot.held, *((place,) for place in robot.strays))
            )
        ]

    def take_releases(self) -> list[Release]:
        releases = [robot.release() for robot in self._releaser.outbox.values()]
        self._releaser.outbox.clear()
        return releases

    def take_recalls(self) -> list[Recall]:
        recalls, self._recalls = self._recalls, []
        return recalls

    def route_of(self, name: str) -> Release:
        """A robot's released waypoints, and then the rest of its route, which may still change."""
        robot = self._robots[name]
        points = [*robot.held, *(step.waypoint for step in robot.steps)]
        if points and robot.outlook.last >= 0:
            beyond = robot.outlook.last - robot.marks[-1] - len(robot.steps)
            rest = robot.outlook.route
            points += (Waypoint(*row) for row in rest[max(len(rest) - beyond, 0) :].tolist())
        return Release(name, robot.contact.epoch, robot.reached, tuple(points))

    def take_arrivals(self) -> list[RobotState]:
        arrivals, self._arrivals = self._arrivals, []
        return arrivals

    def hear(self, report: Report, now: float) -> str:
        """Take in a report. Returns what is wrong with it, if it is malformed."""
        return self._registry.hear(report, now)

    def hear_condition(self, condition: Condition, now: float) -> None:
        robot, loaded = self._robots.get(condition.name), condition.loaded
        if robot is not None and loaded not in (None, robot.condition.loaded):
            own = self.planner.model.profiles.assume(robot.name, robot.duty.profile).profile
            if (profile := with_load(own, loaded)) != robot.profile:
                self._change_profile(robot, profile)
        self._registry.disturbed |= self._conditions.hear(condition, now)

    def locate(self, name: str, floor: Sequence[Waypoint], now: float) -> None:
        """Assume that a robot is on `floor` until it reports. It is refused unless it is silent."""
        check_known([name], self._robots)
        robot = self._robots[name]
        if robot.contact.spoke >= now - self.settings.silence_timeout:
            message = f"{name} reports where it is. Only a robot that is silent can be located."
            raise RefusalError(Status.INVALID_REQUEST, message, [name])
        self._registry.assume(robot, floor, now)

    def set_stops(self, stops: Stops, now: float) -> None:
        self._releaser.halts = Halts(stops)
        self._registry.revision += self._releaser.halts.apply(self._robots.values(), now)
        self.tick(now)

    def submit(self, change: Change, now: float) -> Future[Answer]:
        serial, answer = self._changes.take(change, now)
        try:
            check_change(change, self.planner.occupancy.frame)
            check_in_service(change, self._releaser.halts.stops)
            if len(self._changes.queue) > change_queue.QUEUE_LENGTH:
                raise RefusalError(Status.BUSY, "Too many changes are queued. Try again soon.")
        except RefusalError as error:
            self._changes.answer(serial, Answer(error.status, error.message, error.robots))
        return answer

    def set_planner(self, planner: Planner) -> None:
        """Go on with another map or fleet of the same site.

        A robot keeps its steps, unless the change affects them or steps that they depend on.
        """
        old, self._rounds.planner = self.planner, planner
        if planner.model is old.model:
            return
        same_margin = old.fleet.safety_margin == planner.fleet.safety_margin
        self._releaser.model, self._registry.disturbed = planner.model, True
        if not fits_running_plan(old.model, planner.model):
            self._rounds.start_afresh()
        for robot in self._robots.values():
            profile, key, _ = planner.model.profiles.assume(robot.name, robot.duty.profile)
            profile = with_load(profile, robot.condition.loaded)
            if key != robot.duty.profile:
                robot.duty = replace(robot.duty, profile=key)
                self._registry.revision += 1
            if profile != robot.profile or not same_margin:
                self._change_profile(robot, profile)
            note_walls(planner, robot)
            robot.barred_by = ""  # The new site may give it a route that avoids the stopped zone.
        self._releaser.take_back(with_outdated_steps(planner.model, self._robots.values()))

    def tick(self, now: float) -> None:
        self._serve_removals()
        self._registry.disturbed |= self._conditions.tick(now)
        if self._releaser.halts.stops != _NO_STOPS:
            self._registry.revision += self._releaser.halts.apply(self._robots.values(), now)
        self._registry.tick(now)
        self._releaser.stopped = not self.ready
        self._releaser.note_crossings()
        self._recalls += due_recalls(self._robots.values(), now, self.settings.silence_timeout)
        if not self.ready:
            self._turn_away(now)

    def start_planning(self, now: float) -> Replan | None:
        """The next round, if one is due and none is running."""
        if not (self.ready and self._rounds.is_due(now)):
            return None
        self._serve_removals()
        return self._rounds.start(now)

    def finish_planning(self, now: float) -> None:
        self._rounds.finish(now)

    def start_search(self) -> Search | None:
        return self._rounds.start_search()

    def finish_search(self) -> None:
        self._rounds.finish_search()

    def _change_profile(self, robot: Robot, profile: Profile) -> None:
        """Change a robot's profile. It keeps its goal and gets a new route.

        If its release may no longer suit it, the robot is recalled.
        """
        old = robot.profile
        robot.outgrown |= profile.radius > old.radius or profile.lanes != old.lanes
        robot.profile, self._registry.disturbed = profile, True
        if robot.held:
            self._releaser.place(robot, robot.reached, robot.held)
            self._releaser.take_back([robot])

    def _arrive(self, robot: Robot) -> None:
        self._arrivals.append(describe(robot))
        self._registry.revision += 1
        self._registry.disturbed |= not robot.duty.hold and any(
            other.outlook.aim.behind == robot.name for other in self._robots.values()
        )

    def _serve_removals(self) -> None:
        """Serve the changes that only remove robots.

        They need no plan, so nothing holds them up.
        """
        if self._rounds.is_running:
            return
        for serial, ticket in list(self._changes.queue.items()):
            if ticket.change.goals and self.ready:
                break
            if not ticket.change.goals:
                self._changes.answer(serial, self._remove(ticket.change))

    def _remove(self, change: Change) -> Answer:
        try:
            check_known(change.remove, self._robots)
        except RefusalError as error:
            return Answer(error.status, error.message, error.robots)
        for name in change.remove:
            robot = self._robots[name]
            robot.duty = leaving_duty(robot.duty, change)
            robot.forget_route()
        self._registry.disturbed = True
        self._registry.revision += 1
        return Answer(Status.OK)

    def _turn_away(self, now: float) -> None:
        """Refuse the changes that have waited too long for the robots to report."""
        limit = self.settings.silence_timeout + self.settings.options.time_limit
        if self._rounds.is_running:
            return
        for serial, ticket in list(self._changes.queue.items()):
            if now > ticket.received + limit:
                busy = Answer(Status.BUSY, self.message, tuple(self._registry.missing))
                self._changes.answer(serial, busy)
