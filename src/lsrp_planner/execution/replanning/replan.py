"""One round of planning for a moving fleet. It reads only a snapshot, so any thread may run it."""

import logging
import threading
from collections.abc import Mapping, Sequence
from dataclasses import replace

from lsrp_planner.execution.goals.changes import apply_change
from lsrp_planner.execution.goals.orders import Answer, Change
from lsrp_planner.execution.goals.parking import Parking
from lsrp_planner.execution.goals.targets import Snapshot, choose_aims
from lsrp_planner.execution.replanning.running_plan import RunningPlan, amended
from lsrp_planner.execution.robots.robot import Aim, Setback
from lsrp_planner.planning import Control, FleetPlan, Options, Planner, Request, RobotGoal
from lsrp_planner.planning.amend import Running
from lsrp_planner.status import RefusalError, Status

_log = logging.getLogger("lsrp_planner")

_OWN_FAULT = (Status.OUTSIDE_MAP, Status.BLOCKED, Status.OVERLAP, Status.UNREACHABLE)
_JAMMED = (Status.UNSOLVABLE, Status.TIMEOUT)
_MOST_JAMS = 2


class Replan:
    """Admits as many changes as can be served, and plans from where the releases end.

    Attributes:
        changes: By serial number, oldest first.
        needed: Whether a plan is wanted even if no change is admitted.
        robots: The fleet; after `run`, with the tasks and aims of `plan`.
        basis: The running plan; after `run`, `plan`, if there is one.
        answers: After `run`, by serial number.
        plan: After `run`, the new plan, if there is one.
        failure: Why a needed plan could not be made.
    """

    def __init__(
        self,
        planner: Planner,
        parking: Parking,
        options: Options,
        robots: dict[str, Snapshot],
        changes: Mapping[int, Change],
        needed: bool,
        basis: RunningPlan | None,
    ) -> None:
        self.planner = planner
        self.robots = robots
        self.changes = changes
        self.needed = needed
        self.basis = self._running_plan = basis
        self.answers: dict[int, Answer] = {}
        self.plan: FleetPlan | None = None
        self.failure = ""
        self.cancel = threading.Event()
        self._parking = parking
        self._options = options

    def run(self) -> None:
        try:
            if self.changes:
                self._admit(list(self.changes))
            if self.needed and self.plan is None:
                self._plan(self.robots, ())
        except RefusalError as error:
            self.failure = f"{error.status.name}: {error.message}"
        except Exception as error:  # noqa: BLE001 (every change gets an answer, whatever happens)
            _log.exception("Replanning failed.")
            self.plan, self.failure = None, f"Replanning failed: {error!r}."
            self.answers = dict.fromkeys(self.changes, Answer(Status.INTERNAL_ERROR, self.failure))

    def _admit(self, serials: Sequence[int]) -> None:
        """Plan for these changes together, or else halve them until those at fault are found."""
        robots, ordered = dict(self.robots), []
        try:
            for serial in serials:
                change = self.changes[serial]
                robots.update(apply_change(self.planner, robots, change, serial))
                ordered += [o.name for o in change.orders if o.goal or o.name not in self.robots]
            self._plan(robots, ordered)
        except RefusalError as error:
            if len(serials) == 1:
                self.answers[serials[0]] = Answer(error.status, error.message, error.robots)
            else:
                self._admit(serials[: len(serials) // 2])
                self._admit(serials[len(serials) // 2 :])
        else:
            self.answers.update((serial, self._accepted(serial)) for serial in serials)

    def _accepted(self, serial: int) -> Answer:
        robots = (self.robots[order.name] for order in self.changes[serial].orders)
        waits = (f"{robot.name} waits. {robot.aim.reason}" for robot in robots if robot.aim.reason)
        return Answer(Status.OK, " ".join(waits))

    def _plan(self, robots: dict[str, Snapshot], ordered: Sequence[str]) -> None:
        """Plan, setting back the robots that cannot be served, so that they stop no others.

        A new order is refused instead, if it is bad in itself or jams the fleet.
        """
        robots, unchecked, jams = dict(robots), dict.fromkeys(ordered), 0
        while True:
            aims = choose_aims(robots, self._parking, self.planner.fleet.safety_margin)
            for name in [name for name in unchecked if _is_deferred(robots[name], aims[name])]:
                del unchecked[name]
                self._check_alone(robots[name])
            plan = self._ask(robots, aims)
            if plan.status is Status.OK:
                break
            at_fault = [n for n in plan.robots_at_fault if n in robots and not robots[n].fixed]
            jams += plan.status in _JAMMED
            may_unjam = plan.status in _JAMMED and not ordered and jams <= _MOST_JAMS
            if not at_fault or not (plan.status in _OWN_FAULT or may_unjam):
                raise RefusalError(plan.status, plan.message, plan.robots_at_fault)
            for name in at_fault:
                robots[name] = _set_back(robots[name], plan)
        self.plan = plan
        self.robots = {name: robot.aiming(aims[name]) for name, robot in robots.items()}

    def _check_alone(self, robot: Snapshot) -> None:
        goal = robot.task.goal or robot.start
        trip = RobotGoal(robot.name, robot.start, goal, profile=robot.task.profile)
        options = replace(self._options, improve_time=0.0, improve_rounds=None)
        plan = self.planner.plan(Request((trip,)), options, control=Control(cancel=self.cancel))
        if plan.status is not Status.OK:
            raise RefusalError(plan.status, plan.message, plan.robots_at_fault)

    def _ask(self, robots: Mapping[str, Snapshot], aims: Mapping[str, Aim]) -> FleetPlan:
        control, discs = Control(cancel=self.cancel), self._discs(robots)
        basis = self._running_plan
        still_holds = basis and basis.planner is self.planner and basis.discs == discs
        if basis and still_holds and (new := amended(basis, robots, aims, self._options, control)):
            self.basis = basis._replace(running=new)
            return new.plan
        trips = (robot.trip(aims[name]) for name, robot in robots.items())
        underway = {name: robot.underway for name, robot in robots.items() if not robot.fixed}
        request = Request((*trips, *discs))
        plan = self.planner.plan(request, self._options, control=control, underway=underway)
        if plan.status is Status.OK:
            self.basis = RunningPlan(self.planner, discs, Running.of(plan))
        return plan

    def _discs(self, robots: Mapping[str, Snapshot]) -> tuple[RobotGoal, ...]:
        """Obstacles for all that the robots hold which are planned round."""
        discs: list[RobotGoal] = []
        for name, robot in robots.items():
            for pose in robot.discs():
                kind = name if name in self.planner.fleet.robots else robot.task.profile
                label = f"{name[:100]} (released move, {len(discs)})"
                discs.append(RobotGoal(label, pose, pose, True, kind))
        return tuple(discs)


def _is_deferred(robot: Snapshot, aim: Aim) -> bool:
    """Whether the fleet's plan would leave the robot's order untried."""
    return robot.fixed or aim.target != robot.task.goal


def _set_back(robot: Snapshot, plan: FleetPlan) -> Snapshot:
    reason = robot.aim.reason if robot.aim.setback else f"{plan.status.name}: {plan.message}"
    return robot.aiming(Aim(None, reason, Setback(robot.aim.setback + 1)))
