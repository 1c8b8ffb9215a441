"""The coordinator's services for jobs, and its topic `job_states`."""

from collections import deque
from typing import Any

from rclpy.node import Node

from lsrp_msgs import msg, srv
from lsrp_planner.jobs.commands import CancelJob, EndJob, ProceedJob, RetryJob
from lsrp_planner.jobs.dispatcher import Dispatcher
from lsrp_planner.jobs.model import JobState, JobStatus, Verdict
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.coordinator.job_messages import job_from_message, status_to_message
from lsrp_planner.ros.coordinator.services import CALLER, fill_in, result_of, serve
from lsrp_planner.service.commands import Command
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion

_USUAL_PAGE, _LARGEST_PAGE = 100, 500
"""Jobs in one answer. Making their messages keeps the robots waiting for some milliseconds."""

_MOST_UNSTORED = 10_000
"""States that wait for a disk that has failed. Older ones are dropped."""

_COMMANDS = {"cancel": CancelJob, "proceed": ProceedJob, "retry": RetryJob, "end": EndJob}


class JobServices(Layer):
    """A state is published for each job event, once that event is stored."""

    def __init__(self, node: Node, service: FleetService, dispatcher: Dispatcher) -> None:
        self._service, self._dispatcher = service, dispatcher
        self._states = node.create_publisher(msg.JobState, "job_states", qos.QUEUED)
        self._unstored: deque[tuple[int, JobStatus]] = deque(maxlen=_MOST_UNSTORED)
        dispatcher.listen(self._note)
        serve(node, srv.SubmitJob, "submit_job", self._submit)
        serve(node, srv.ChangeJob, "change_job", self._change)
        serve(node, srv.GetJobs, "get_jobs", self._list)

    def on_stored(self) -> None:
        while self._unstored and self._unstored[0][0] <= self._service.store.events.last:
            status = self._unstored.popleft()[1]
            if self._states.get_subscription_count():
                self._states.publish(status_to_message(status))

    def _note(self, status: JobStatus) -> None:
        self._unstored.append((self._service.store.events.next_number - 1, status))

    async def _submit(self, request: Any, response: Any) -> None:
        receipt = await result_of(self._dispatcher.submit(job_from_message(request.job), CALLER))
        response.status, response.message = int(receipt.status), receipt.message
        response.created = receipt.verdict is Verdict.CREATED
        if receipt.job is not None:
            response.job = status_to_message(receipt.job)

    async def _change(self, request: Any, response: Any) -> None:
        fill_in(response, await result_of(self._service.submit(_command_of(request), CALLER)))
        if status := self._dispatcher.get(request.id):
            response.job = status_to_message(status)

    async def _list(self, request: Any, response: Any) -> None:
        dispatcher, states = self._dispatcher, list(map(_state_called, request.states))
        last = dispatcher.get(request.after) if request.after else None
        if request.after and last is None:
            raise _invalid(f"`after` names no job: {quoted(request.after)}. Start the list again.")
        after, limit = last.number if last else 0, min(request.limit or _USUAL_PAGE, _LARGEST_PAGE)
        if len(request.ids) > _LARGEST_PAGE:
            raise RefusalError(Status.TOO_LARGE, f"Ask for at most {_LARGEST_PAGE} ids at once.")
        if request.ids:
            known = filter(None, map(dispatcher.get, set(request.ids)))
            found = [s for s in known if s.number > after and (not states or s.state in states)]
            found = sorted(found, key=lambda status: status.number)[:limit]
        else:
            found = dispatcher.jobs(states=states, after=after, limit=limit)
        response.jobs = list(map(status_to_message, found))


def _command_of(request: srv.ChangeJob.Request) -> Command:
    if (kind := _COMMANDS.get(request.command)) is None:
        advice = suggestion(request.command, _COMMANDS)
        raise _invalid(f"There is no command {quoted(request.command)}. {advice}")
    if request.unload_at and kind is not CancelJob:
        raise _invalid("`unload_at` is only for the command cancel.")
    more = {"unload_at": request.unload_at} if request.unload_at else {}
    command: Command = kind(request.id, request_id=request.request_id, **more)
    return command


def _state_called(name: str) -> JobState:
    if name not in (names := [state.value for state in JobState]):
        raise _invalid(f"There is no state {quoted(name)}. {suggestion(name, names)}")
    return JobState(name)


def _invalid(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
