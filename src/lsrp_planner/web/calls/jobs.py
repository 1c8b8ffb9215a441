"""The calls on jobs."""

from collections.abc import Callable
from urllib.parse import quote

from aiohttp import web

from lsrp_planner.jobs.commands import CancelJob, EndJob, ProceedJob, RetryJob
from lsrp_planner.jobs.documents import job_from_json, status_to_json
from lsrp_planner.jobs.model import JobState, JobStatus, Verdict
from lsrp_planner.service.commands import Command
from lsrp_planner.status import RefusalError
from lsrp_planner.web.calls.call import Call
from lsrp_planner.web.problems import ProblemError, busy, not_found, respond_with
from lsrp_planner.wording import quoted


async def submit_job(call: Call) -> web.Response:
    job = job_from_json(call.body)
    receipt = await call.api.errands.wait_for(lambda: call.api.jobs.submit(job, call.by))
    if receipt.verdict is Verdict.CONFLICT:
        raise ProblemError(409, "ID_IN_USE", receipt.message)
    if receipt.verdict is Verdict.QUEUE_FULL:
        raise busy(receipt.message)
    if receipt.verdict not in (Verdict.CREATED, Verdict.SAME_AGAIN) or receipt.job is None:
        raise RefusalError(receipt.status, receipt.message)
    status = 201 if receipt.verdict is Verdict.CREATED else 200
    response, name = respond_with(status_to_json(receipt.job), status), quote(job.id, safe="")
    response.headers["Location"] = f"jobs/-?id={name}" if name in (".", "..") else f"jobs/{name}"
    return response


async def list_jobs(call: Call) -> web.Response:
    api, values, limit = call.api, call.values, call.values["limit"]

    def take() -> tuple[list[JobStatus], int]:
        found = api.jobs.jobs(
            states=list(map(JobState, values.get("state", ()))),
            robot=values.get("robot", ""),
            late=values.get("late"),
            text=values.get("search", ""),
            after=values.get("after"),
            limit=limit + 1,
            newest_first=values["order"] == "newest",
        )
        return found, api.service.store.events.last

    found, last_event = await api.errands.read(take)
    return respond_with(
        {
            "jobs": list(map(status_to_json, found[:limit])),
            "next": found[limit - 1].number if found[limit:] else None,
            "last_event": last_event,
        }
    )


async def get_job(call: Call) -> web.Response:
    return respond_with(status_to_json(await _status(call)))


async def cancel_job(call: Call) -> web.Response:
    return await _steer(call, CancelJob)


async def proceed_job(call: Call) -> web.Response:
    return await _steer(call, ProceedJob)


async def retry_job(call: Call) -> web.Response:
    return await _steer(call, RetryJob)


async def end_job(call: Call) -> web.Response:
    return await _steer(call, EndJob)


async def _steer(call: Call, kind: Callable[..., Command]) -> web.Response:
    job_id = (await _status(call)).job.id
    await call.carry_out(lambda: kind(id=job_id, **call.body))
    return await get_job(call)


async def _status(call: Call) -> JobStatus:
    job_id = call.values["id"]
    if (status := await call.api.errands.read(lambda: call.api.jobs.get(job_id))) is None:
        raise not_found(f"There is no job {quoted(job_id)}.")
    return status


CALLS = (submit_job, list_jobs, get_job, cancel_job, proceed_job, retry_job, end_job)
