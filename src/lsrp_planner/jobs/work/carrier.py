"""One robot as the dispatcher sees it: its job or its charger, and what happens if it fails."""

import logging
import math

from lsrp_planner.jobs.model import JobState
from lsrp_planner.jobs.work.charge_run import ChargeRun
from lsrp_planner.jobs.work.drain import Drain
from lsrp_planner.jobs.work.goal_giver import GoalGiver, is_busy_by_hand, is_ours, is_well
from lsrp_planner.jobs.work.job_run import JobRun
from lsrp_planner.jobs.work.run_record import RunContext, RunRecord
from lsrp_planner.planning import Pose
from lsrp_planner.protocol.actions import ActionResult
from lsrp_planner.traffic.goals import Activity, RobotState

_log = logging.getLogger("lsrp_planner")

_PATIENCE_UNLOADED = 5.0
"""Seconds for which a robot may be unwell before its job, or its charger, goes to another."""

_PATIENCE_LOADED = 120.0
"""Seconds of trouble before a job that has begun needs help. A restart of a driver takes less."""

_CHARGER_SHUNNED = 600.0
"""Seconds for which a robot is not sent to a charger again at which it did not charge."""

_SOUND = (Activity.IDLE, Activity.DRIVING, Activity.WAITING)


class Carrier:
    """It has a job, or a charger, or neither.

    Attributes:
        next_job: The id and the first place of the job that it is to begin after this one.
        idle_since: When it last had a job, a charger or a goal from somebody else.
        shunned: By charger, until when it is not sent there.
    """

    def __init__(self, context: RunContext, name: str, fleet_drain: Drain) -> None:
        self.name, self.goals = name, GoalGiver(context.service, name, context.ids)
        self.run: JobRun | None = None
        self.charge: ChargeRun | None = None
        self.next_job: tuple[str, str] | None = None
        self.drain, self.idle_since = Drain(fleet_drain), context.service.clock.now
        self.shunned: dict[str, float] = {}
        self.cut_off_since = math.inf
        self._context, self._unwell_since = context, math.inf

    @property
    def is_bound(self) -> bool:
        """Whether it has a job that no other robot can take over."""
        return self.run is not None and self.run.status.state is not JobState.ASSIGNED

    @property
    def parks_at(self) -> Pose | None:
        given = self.goals.current
        return given.pose if given and not (self.run or self.charge) else None

    def begin(self, job_id: str, place: str) -> None:
        self.give_up()
        self._context.book.change(
            job_id, state=JobState.ASSIGNED, robot=self.name, place=place, message=""
        )
        self.goals.current = None
        self.run = JobRun(self._context, self.name, self.goals, RunRecord(job_id))

    def go_charging(self, state: RobotState, charger: str) -> None:
        self.give_up()
        self.charge = ChargeRun(self._context, state, self.goals, charger)

    def give_up(self, message: str = "") -> None:
        """Its charger, or a job that it is not bound to."""
        if self.run is not None and not self.is_bound:
            self.run.end(JobState.QUEUED, message)
        if self.charge is not None:
            self.charge.end()
        self.tidy()

    def tidy(self) -> bool:
        """Forget what is over. Says whether anything was."""
        now, run, charge = self._context.service.clock.now, self.run, self.charge
        if run is not None and run.is_over:
            self.run, self.idle_since, self.cut_off_since = None, now, math.inf
        if charge is not None and charge.is_over:
            self.charge, self.idle_since = None, now
            if charge.failure:
                self.shunned[charge.charger] = now + _CHARGER_SHUNNED
                _log.warning("%s: %s", self.name, charge.failure)
                self._context.service.journal.add(
                    "charging_failed", robot=self.name, place=charge.charger, message=charge.failure
                )
        return (run, charge) != (self.run, self.charge)

    def hear(self, result: ActionResult, state: RobotState) -> None:
        owners = (self.run, self.charge)
        for action in (self.goals.unplugging, *(owner.action for owner in owners if owner)):
            if action is not None:
                action.hear(result, state.condition, self._context.service.clock.now)

    def leave(self) -> None:
        """The robot has been removed from the fleet. A job that has begun stays with its name."""
        self.give_up(f"{self.name} has been removed.")
        self._call_for_help(f"{self.name} has been removed from the fleet.")
        self.goals.current = None

    def step(self, state: RobotState) -> bool:
        """Says whether it has become free."""
        now, goals = self._context.service.clock.now, self.goals
        if goals.is_overruled(state.duty) or state.duty.leaving:
            self.give_up(f"{self.name} has been given another goal.")
            goals.current = None
        self._watch_health(state, now)
        if owner := self.run or self.charge:
            owner.step(state)
        is_freed = self.tidy()
        if is_busy_by_hand(state.duty):
            self.idle_since = now
        if not (self.run or self.charge):
            self._rest(state)
        return is_freed

    def _rest(self, state: RobotState) -> None:
        goals, duty = self.goals, state.duty
        if goals.current is None and is_ours(duty) and duty.hold:
            goals.go(None, hold=False)  # A restart has come between a job's end and this.
        elif goals.refusal or (self.parks_at and self._is_out_of_service):
            goals.go(None, hold=False)

    @property
    def _is_out_of_service(self) -> bool:
        return self.name in self._context.service.stops.out_of_service

    def _watch_health(self, state: RobotState, now: float) -> None:
        if is_well(state) or self._context.service.stops.fleet:
            self._unwell_since = math.inf
        else:
            self._unwell_since = min(self._unwell_since, now)
        unwell = now - self._unwell_since
        is_on_charger = self.charge is not None and self.charge.has_arrived
        if self._is_out_of_service:
            self.give_up(f"{self.name} is out of service.")
            self._call_for_help(f"{self.name} is out of service.")
        elif unwell > _PATIENCE_UNLOADED and not (self.is_bound or is_on_charger):
            self.give_up(f"{self.name} could not go on. {state.message}".strip())
        elif state.activity in _SOUND and self.is_bound:
            self._unwell_since = math.inf  # It is stopped, paused or at work.
        elif unwell > _PATIENCE_LOADED:
            self._unwell_since = math.inf
            self._call_for_help(f"{self.name} cannot go on. {state.message}".strip())

    def _call_for_help(self, cause: str) -> None:
        run = self.run
        if run is None or run.is_over or run.status.state is JobState.NEEDS_HELP:
            return
        if not (run.may_be_loaded or run.action) and run.progress.is_cancelled:
            run.end(JobState.CANCELLED)
        elif not run.has_left_a_mark:
            run.end(JobState.QUEUED, cause)
        else:
            run.ask_for_help(f"{cause} Retry once it can, or see to any load and end the job.")
        self.tidy()
