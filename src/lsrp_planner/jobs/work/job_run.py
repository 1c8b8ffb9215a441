"""One robot's way through the stops of one job."""

import json
import math
from typing import Any

from lsrp_planner.jobs.model import DROP, PICK, JobState, JobStatus, JobStop
from lsrp_planner.jobs.work.action_watch import REPEAT, ActionWatch
from lsrp_planner.jobs.work.goal_giver import GoalGiver, is_well
from lsrp_planner.jobs.work.run_record import RunContext, RunRecord, Stage
from lsrp_planner.protocol.actions import ActionRequest, ActionStatus
from lsrp_planner.protocol.messages import distance
from lsrp_planner.traffic.goals import RobotState

_AT_PLACE = 0.5
"""Metres from its stop beyond which a robot that had arrived has been moved, and must go back."""

_MOST_LOSSES = 3
"""How often in one run an action that was lost on its way to the robot is asked for anew."""


class JobRun:
    """Each method that changes its progress saves it in the same turn as the job's status.

    Attributes:
        is_over: The job has ended, or has gone back to the queue.
        dwell_ends: On the service's clock.
        queued: Seconds for which the robot has queued for this stop.
    """

    def __init__(
        self, context: RunContext, robot: str, goals: GoalGiver, progress: RunRecord
    ) -> None:
        self.progress, self.is_over, self.queued = progress, False, 0.0
        self.action: ActionWatch | None = None
        self._context, self._robot, self._goals = context, robot, goals
        self._clock, self._store = context.service.clock, context.service.store
        self._is_saved, self._save_at, self._losses = True, math.inf, 0
        left = min(max(progress.dwell_until - self._clock.date, 0.0), self.stop.dwell)
        self.dwell_ends = self._clock.now + left
        if progress.action is not None:
            self._make_action(resumed=True)
        self.save()

    @property
    def status(self) -> JobStatus:
        return self._context.book[self.progress.job]

    @property
    def stop(self) -> JobStop:
        """The one that it is bound for or at."""
        status = self.status
        if not self.progress.unloads:
            return status.job.stops[status.stop]
        like = status.job.stops[self.progress.unloads[0]]
        there = (s for s in status.job.stops if s.place == status.unload_at and s.action)
        action = DROP if like.action == PICK else like.action
        parameters = next(there, like).parameters if action else {}
        return JobStop(status.unload_at, like.dwell, action, parameters, like.wait)

    @property
    def may_be_loaded(self) -> bool:
        """Whether a load is on board, or is being put on."""
        status, progress = self.status, self.progress
        has_begun = progress.stage is not Stage.DRIVING or progress.action is not None
        return status.loaded or (has_begun and status.job.is_loaded_after(status.stop, False))

    @property
    def has_left_a_mark(self) -> bool:
        """Whether a load or an action keeps another robot from doing the job from its start."""
        made = self.status.job.stops[: self.status.stop + self.progress.has_acted]
        return self.may_be_loaded or self.action is not None or any(stop.action for stop in made)

    def save(self) -> None:
        if not self.is_over:
            self._store.put("job_run", self._robot, vars(self.progress))

    def change(self, **changes: Any) -> None:
        self._context.book.change(self.progress.job, **changes)

    def head_for(self, place: str) -> None:
        """Without a place, the robot stays until one of its stop's group is chosen."""
        self.progress.stage, self._goals.current = Stage.DRIVING, None
        if place != self.status.place:
            self.change(place=place)
        self.save()

    def end(self, state: JobState, message: str = "") -> None:
        """With `QUEUED`, it gives the job back."""
        if self.action is not None and self.action.outcome is None:
            self._context.service.request_action(
                self.action.request._replace(cancel=True, only_ask=True)
            )
        self.is_over = True
        self._store.delete("job_run", self._robot)
        freed = {"robot": "", "place": "", "stop": 0} if state is JobState.QUEUED else {}
        self.change(state=state, message=message, **freed)
        self._goals.go(None, hold=False)

    def ask_for_help(self, message: str) -> None:
        self.change(state=JobState.NEEDS_HELP, message=message)
        if self.progress.stage is Stage.DRIVING:
            self._goals.go(None, hold=True)

    def step(self, state: RobotState) -> None:
        """Go through every stage that is over."""
        if self.status.state is JobState.NEEDS_HELP:
            self._ask(state)
            return
        steps = {
            Stage.DRIVING: self._drive,
            Stage.ACTING: self._act,
            Stage.DWELLING: self._dwell,
            Stage.WAITING: self._wait,
        }
        while not self.is_over and steps[self.progress.stage](state):
            self.save()

    def finish_action(self) -> None:
        status, progress = self.status, self.progress
        progress.has_acted, progress.action, self.action = True, None, None
        if self.stop.action in (PICK, DROP):
            self.change(loaded=self._is_loaded_after(status))

    def drop_action(self) -> None:
        """It has ended without success, so the next try has another id."""
        self.progress.action = self.action = None

    def finish_stop(self) -> None:
        status, progress = self.status, self.progress
        loaded, is_last = self._is_loaded_after(status), status.stop + 1 == len(status.job.stops)
        progress.has_acted = False
        if progress.unloads[1:]:
            del progress.unloads[0]
            self.head_for(status.place)
            return
        if progress.unloads or is_last:
            self.change(loaded=loaded)
        if progress.unloads:
            self.end(JobState.CANCELLED, f"Its load was left at {status.place}.")
        elif is_last and not (progress.is_cancelled and loaded):
            self.end(JobState.DONE, "It was too late to cancel." if progress.is_cancelled else "")
        elif progress.is_cancelled:
            self.change(loaded=loaded)
            self.turn_back(status.stop + 1)
        else:
            place = self._only_place(status.job.stops[status.stop + 1].place)
            self.change(stop=status.stop + 1, loaded=loaded, place=place)
            self.head_for(place)

    def turn_back(self, stops_made: int) -> None:
        """Carry out the cancel: each load on board is unloaded as its own stop would have done."""
        status, progress = self.status, self.progress
        if not status.loaded:
            self.end(JobState.CANCELLED)
            return
        actions = [stop.action for stop in status.job.stops]
        loads = max(actions[:stops_made].count(PICK) - actions[:stops_made].count(DROP), 1)
        drops = [k for k in range(stops_made, len(actions)) if actions[k] == DROP]
        progress.unloads = progress.unloads or drops[:loads] or [len(actions) - 1]
        progress.has_acted = False
        self.head_for(self._only_place(status.unload_at))

    def _only_place(self, name: str) -> str:
        members = self._context.atlas.members(name)
        return "" if members[1:] else members[0]

    def _is_loaded_after(self, status: JobStatus) -> bool:
        if self.progress.unloads:
            return bool(self.progress.unloads[1:])
        return status.job.is_loaded_after(status.stop, status.loaded)

    def _drive(self, state: RobotState) -> bool:
        status, goals, atlas = self.status, self._goals, self._context.atlas
        if self.progress.is_cancelled and not self.progress.unloads and self.action is None:
            self.turn_back(status.stop + self.progress.has_acted)
            return True
        if not status.place:
            return False
        pose = atlas.pose(status.place, atlas.profile_of(state.name, state.duty.profile))
        if status.state is JobState.ASSIGNED and (pose is None or goals.refusal):
            self.end(JobState.QUEUED, goals.refusal)
        elif pose is None:
            self.ask_for_help(f"The site has no place {status.place} any more. Add it, and retry.")
        elif goals.current is None or goals.current.pose != pose:
            goals.go(pose, hold=True)
        elif goals.has_arrived(state.duty) and is_well(state):
            self._context.book.tally.note_visit(status.place, self.queued)
            self.progress.pose, self.progress.stage, self.queued = pose, Stage.ACTING, 0.0
            if status.state is JobState.ASSIGNED:
                self.change(state=JobState.RUNNING)
            return True
        return False

    def _act(self, state: RobotState) -> bool:
        progress, stop, now = self.progress, self.stop, self._clock.now
        if progress.has_acted or not stop.action:
            progress.stage, progress.dwell_until = Stage.DWELLING, self._clock.date + stop.dwell
            self.dwell_ends = now + stop.dwell
            return True
        if self.action is None:
            after = self._is_loaded_after(self.status)
            tells = stop.action in (PICK, DROP) and state.condition.loaded is (not after)
            progress.action = self._context.ids.new(), after if tells else None
            self._make_action(resumed=False)
            self._is_saved, self._save_at = False, now
            return True
        if not self.action.is_cancelled and progress.is_cancelled and not progress.unloads:
            self.action.cancel()
        self._ask(state)
        if self.action.outcome is ActionStatus.FINISHED:
            self.finish_action()
            return True
        return self.action.outcome is not None and self._recover(state, self.action)

    def _recover(self, state: RobotState, action: ActionWatch) -> bool:
        """From an action that has ended without success. Says whether the run goes on."""
        status, kind = self.status, action.request.kind
        told = f"{kind} at {status.place}. {action.message}".strip()
        is_untouched = action.outcome is ActionStatus.REFUSED or (
            action.outcome is ActionStatus.FAILED
            and kind == PICK
            and state.condition.loaded is False
        )
        if is_untouched or action.outcome is ActionStatus.FAILED:
            self.drop_action()
            self.save()
        self._losses += action.was_lost
        is_worth_repeating = action.was_lost and self._losses <= _MOST_LOSSES
        is_turning_back = self.progress.is_cancelled and not self.progress.unloads
        if action.outcome is ActionStatus.UNKNOWN:
            self.ask_for_help(
                f"It is not known whether {state.name} has done the action {told} Look, and then "
                "proceed if it has, or else retry."
            )
        elif is_untouched and (is_turning_back or is_worth_repeating or self._is_displaced(state)):
            self.head_for(status.place)
            return True
        elif is_untouched and status.stop == 0 and not status.loaded:
            message = f"{state.name} could not do the action {told}"
            self.end(JobState.QUEUED, message)
            self._context.on_setback(status.job.id, state.name, message)
        else:
            self.ask_for_help(
                f"{state.name} could not do the action {told} Retry, or proceed if it has been "
                "done by hand, or end the job."
            )
        return False

    def _dwell(self, state: RobotState) -> bool:
        if self.progress.is_cancelled and not self.may_be_loaded and self.stop.action != DROP:
            self.end(JobState.CANCELLED)
        elif self._clock.now >= self.dwell_ends - 1e-6:
            self.progress.stage = Stage.WAITING
        elif self._is_displaced(state):
            self.head_for(self.status.place)
        else:
            return False
        return True

    def _wait(self, state: RobotState) -> bool:
        status, progress = self.status, self.progress
        if not self.stop.wait:
            self.finish_stop()
        elif progress.is_cancelled and not progress.unloads:
            if self.stop.action == DROP:
                self.finish_stop()
            else:
                self.change(loaded=self.may_be_loaded)
                self.turn_back(status.stop + progress.has_acted)
        elif self._is_displaced(state):
            self.head_for(status.place)
        else:
            return False
        return True

    def _is_displaced(self, state: RobotState) -> bool:
        here, there = state.pose, self.progress.pose
        return here is not None and there is not None and distance(here, there) > _AT_PLACE

    def _make_action(self, resumed: bool) -> None:
        assert self.progress.action is not None
        stop, (action_id, load_after) = self.stop, self.progress.action
        parameters = json.dumps(stop.parameters) if stop.parameters else ""
        request = ActionRequest(self._robot, action_id, stop.action, parameters, self.progress.pose)
        self.action = ActionWatch(request, load_after, self._clock.now, resumed)

    def _ask(self, state: RobotState) -> None:
        """No action is asked for until its id is saved, or a restart could ask for it twice."""
        now, action = self._clock.now, self.action

        def on_saved(problem: str) -> None:
            if action is self.action and not self.is_over:
                self._is_saved = not problem
                self._save_at = self._clock.now + REPEAT if problem else math.inf
                self._context.wake(self._robot)

        if action is None or self.is_over:
            return
        if self._is_saved:
            may_begin = self.status.state is not JobState.NEEDS_HELP
            action.ask(self._context.service.request_action, is_well(state), now, may_begin)
        elif now >= self._save_at:
            self._save_at = math.inf
            self._store.when_saved(on_saved)
