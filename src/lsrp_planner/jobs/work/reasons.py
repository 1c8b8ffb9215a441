"""Sentences that say what a robot is doing for the dispatcher, and why its job waits."""

from dataclasses import replace

from lsrp_planner.jobs.model import JobState, JobStatus
from lsrp_planner.jobs.work.carrier import Carrier
from lsrp_planner.jobs.work.job_run import JobRun
from lsrp_planner.jobs.work.run_record import Stage
from lsrp_planner.traffic.goals import RobotState
from lsrp_planner.wording import quoted


def described(
    status: JobStatus, carrier: Carrier, state: RobotState | None, disk: str
) -> JobStatus:
    """A job that a robot has. `disk` is why the store cannot be written, or nothing."""
    run = carrier.run
    if run is None or run.progress.job != status.job.id or status.state is JobState.NEEDS_HELP:
        return status
    message, waiting_for = _why(run, carrier, disk), ""
    if state is not None and not message and run.progress.stage in (Stage.DRIVING, Stage.ACTING):
        waiting_for = state.waiting_for
        message = f"{state.name}: {state.message}" if state.message else ""
    can_proceed = run.progress.stage is Stage.WAITING and run.stop.wait
    return replace(status, message=message, waiting_for=waiting_for, can_proceed=can_proceed)


def doing(carrier: Carrier, state: RobotState) -> str:
    if run := carrier.run:
        job, place = f"the job {quoted(run.progress.job)}", run.status.place or run.stop.place
        if run.status.state is JobState.NEEDS_HELP:
            return f"It needs help with {job}."
        where = "on its way to" if run.progress.stage is Stage.DRIVING else "at"
        return f"It is {where} {place}, {'to unload' if run.progress.unloads else 'for'} {job}."
    if charge := carrier.charge:
        verb = "It charges" if charge.has_arrived else "It is on its way to charge"
        return f"{verb} at {charge.charger}."
    if carrier.parks_at:
        return "It is parked." if state.duty.arrived else "It is on its way to park."
    return ""


def _why(run: JobRun, carrier: Carrier, disk: str) -> str:
    stage, place = run.progress.stage, run.status.place
    if stage is Stage.WAITING and run.stop.wait:
        return f"It waits at {place} to be told to go on."
    if stage is Stage.DRIVING and carrier.goals.refusal:
        return f"It waits for a way to {place}. {carrier.goals.refusal}"
    if stage is Stage.ACTING and disk:
        return f"No action begins until it is saved. {disk}"
    return run.action.message if stage is Stage.ACTING and run.action else ""
