"""What each command does to a job. A refusal changes nothing."""

from lsrp_planner.jobs.book import JobBook
from lsrp_planner.jobs.model import JobState, JobStatus
from lsrp_planner.jobs.work.job_run import JobRun
from lsrp_planner.jobs.work.run_record import Stage
from lsrp_planner.protocol.actions import ActionStatus
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted


def cancel(book: JobBook, status: JobStatus, run: JobRun | None, unload_at: str) -> None:
    """An action or a dwell that moves a load is finished first."""
    if run is None:
        book.change(status.job.id, state=JobState.CANCELLED, message="")
        return
    progress = run.progress
    if run.may_be_loaded and not (unload_at or status.unload_at):
        raise _wrong(status, f"may have its load on {status.robot}. Say where to unload it.")
    if progress.unloads and unload_at in ("", status.unload_at) and _is_moving(status):
        return
    if progress.unloads and progress.stage is not Stage.DRIVING and _is_moving(status):
        raise _wrong(status, f"is being unloaded at {status.place} already.")
    if progress.stage is Stage.DRIVING and run.action is None and not status.loaded:
        run.end(JobState.CANCELLED)
        return
    if status.state is JobState.NEEDS_HELP and _is_under_way(run) and progress.unloads:
        raise _wrong(status, "has an action under way. Retry it, or end the job.")
    loaded, stops_made = run.may_be_loaded, status.stop + progress.has_acted
    progress.is_cancelled = True
    run.change(state=JobState.CANCELLING, message="", unload_at=unload_at or status.unload_at)
    if progress.unloads or not (_is_moving(status) or _is_under_way(run) or _has_finished(run)):
        run.drop_action()
        run.change(loaded=loaded)
        run.turn_back(stops_made)
    run.save()


def proceed(status: JobStatus, run: JobRun | None) -> None:
    if run is not None and status.state is JobState.NEEDS_HELP:
        if run.progress.stage is not Stage.ACTING or _is_under_way(run):
            raise _wrong(status, "has no action that has failed or is in doubt. Retry it.")
        run.finish_action()
        _resume(run)
    elif run is not None and run.progress.stage is Stage.WAITING:
        run.finish_stop()
    else:
        raise _wrong(status, "does not wait to be told to go on.")
    run.save()


def retry(status: JobStatus, run: JobRun | None) -> None:
    if run is None or status.state is not JobState.NEEDS_HELP:
        raise _wrong(status, "needs no help.")
    if not (_is_under_way(run) or _has_finished(run)):
        run.drop_action()
    _resume(run)
    run.head_for(status.place)


def end(status: JobStatus, run: JobRun | None) -> None:
    if run is None or status.state not in (JobState.NEEDS_HELP, JobState.CANCELLING):
        raise _wrong(status, "needs no help. Cancel it instead.")
    state = JobState.CANCELLED if run.progress.is_cancelled else JobState.FAILED
    run.change(loaded=False)
    run.end(state, "It was ended by hand.")


def _resume(run: JobRun) -> None:
    state = JobState.CANCELLING if run.progress.is_cancelled else JobState.RUNNING
    run.change(state=state, message="")


def _is_moving(status: JobStatus) -> bool:
    return status.state is not JobState.NEEDS_HELP


def _is_under_way(run: JobRun) -> bool:
    return run.action is not None and run.action.outcome is None


def _has_finished(run: JobRun) -> bool:
    return run.action is not None and run.action.outcome is ActionStatus.FINISHED


def _wrong(status: JobStatus, clause: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, f"The job {quoted(status.job.id)} {clause}")
