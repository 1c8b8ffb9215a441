"""The coordinator's services. Each turns its request into a command of the fleet service."""

import functools
from collections.abc import Callable
from concurrent.futures import Future as Outcome
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lsrp_msgs import srv
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import call_soon
from lsrp_planner.ros.coordinator import requests
from lsrp_planner.ros.coordinator.inbox import Inbox, Reply
from lsrp_planner.ros.coordinator.messages import change_from_message
from lsrp_planner.service import commands
from lsrp_planner.service.desk import answer_of
from lsrp_planner.service.fleet_service import FleetService
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.travel import travel_times
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Answer

CALLER = "ros"
"""The `by` of a command's event. A ROS request does not say who has sent it."""

_COMMANDS: dict[str, tuple[Any, Callable[[Any], commands.Command]]] = {
    "send_to_places": (srv.SendToPlaces, requests.send_to_places),
    "stop_fleet": (srv.StopFleet, requests.stop),
    "resume_fleet": (srv.StopFleet, requests.resume),
    "set_in_service": (srv.SetInService, requests.set_in_service),
    "locate_robot": (srv.LocateRobot, requests.locate),
    "set_profile": (srv.SetProfile, requests.set_profile),
    "change_site": (srv.ChangeSite, requests.change_site),
    "reload_fleet": (srv.ReloadFleet, requests.reload_fleet),
}


class Services(Layer):
    """Offers the ROS services. `change_fleet` is called so often that it is read in batches."""

    def __init__(self, node: Node, service: FleetService, inbox: Inbox) -> None:
        self._service, self._inbox = service, inbox
        for name, (kind, command_of) in _COMMANDS.items():
            serve(node, kind, name, functools.partial(self._command, command_of))
        serve(node, srv.ChangeClosures, "change_closures", self._change_closures)
        serve(node, srv.TravelTimes, "travel_times", self._travel_times)

    def before_planning(self) -> None:
        for request, reply in self._inbox.take_changes():
            self._change(request, reply)

    def _change(self, request: srv.ChangeFleet.Request, reply: Reply) -> None:
        answer = self._service.submit(change_from_message(request), CALLER)
        answer.add_done_callback(lambda done: reply(done.result()))

    async def _command(
        self, command_of: Callable[[Any], commands.Command], request: Any, response: Any
    ) -> None:
        answer = await result_of(self._service.submit(command_of(request), CALLER))
        fill_in(response, answer)

    async def _change_closures(self, request: Any, response: Any) -> None:
        if request.close or request.open:
            await self._command(requests.change_closures, request, response)
        response.closed = self._service.editor.closed()

    async def _travel_times(self, request: Any, response: Any) -> None:
        asked = travel_times(self._service, request.starts, request.goals, request.profile)
        seconds = await result_of(asked)
        response.seconds = [s if s < float("inf") else -1.0 for s in seconds.ravel().tolist()]


def serve(node: Node, kind: Any, name: str, fill: Callable[[Any, Any], Any]) -> None:
    """Offer a service.

    `fill` is a coroutine that fills in the response or raises `RefusalError`.
    """

    async def answer(request: Any, response: Any) -> Any:
        try:
            await fill(request, response)
        except RefusalError as error:
            fill_in(response, answer_of(error))
        except Exception as error:  # noqa: BLE001 - every request gets an answer
            fill_in(response, Answer(Status.INTERNAL_ERROR, f"{error!r}. Please report this."))
        return response

    group = ReentrantCallbackGroup()
    node.create_service(kind, name, answer, qos_profile=qos.QUEUED, callback_group=group)


def fill_in(response: Any, answer: Answer) -> None:
    response.status, response.message = int(answer.status), answer.message
    if hasattr(response, "robots_at_fault"):
        response.robots_at_fault = list(answer.robots_at_fault)


async def result_of(outcome: Outcome[Any]) -> Any:
    done = Future()
    outcome.add_done_callback(lambda _: call_soon(done.set_result, True))
    await done
    return outcome.result()
