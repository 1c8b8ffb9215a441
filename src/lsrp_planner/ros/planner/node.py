"""The `planner` executable: a lifecycle node that wraps a `RequestHandler`."""

import logging
from collections.abc import Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from lifecycle_msgs.msg import Transition
from lifecycle_msgs.srv import ChangeState
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.lifecycle import LifecycleNode, TransitionCallbackReturn
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import Trigger

from lsrp_msgs.msg import FleetGoals, PlaceGoal
from lsrp_planner.memory import unexpected
from lsrp_planner.planning import Control, refusal, warm_up
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.diagnostics import map_status, publish_diagnostics
from lsrp_planner.ros.common.resending import resend_dropped_answers
from lsrp_planner.ros.common.runner import run
from lsrp_planner.ros.lanes.places import fill_in
from lsrp_planner.ros.planner.answers import Answers
from lsrp_planner.ros.planner.diagnostics import queue_status
from lsrp_planner.ros.planner.endpoints import Endpoints, Reply
from lsrp_planner.ros.planner.parameters import PARAMETERS
from lsrp_planner.ros.planner.request_handler import RequestHandler
from lsrp_planner.status import RefusalError, Status

_NAME = "lsrp_planner"
_SUCCESS = TransitionCallbackReturn.SUCCESS
_log = logging.getLogger("lsrp_planner")


class PlannerNode(LifecycleNode):
    """Its services exist in every state, so that a request is refused rather than left waiting."""

    def __init__(self) -> None:
        super().__init__(_NAME)
        resend_dropped_answers()
        self._handler: RequestHandler | None = None
        self._active = False
        self._settings = Parameters(self, PARAMETERS, self._follow_parameters)
        self._answers = Answers(self)
        Endpoints(self, self._ask)
        self.create_service(
            Trigger, "~/reload_fleet", self._reload_fleet, callback_group=ReentrantCallbackGroup()
        )
        publish_diagnostics(self, self._diagnose)
        if self._settings["autostart"]:
            # Outside the transition, so that a bad file ends the process.
            self._handler = RequestHandler(self, self._settings, self._answers)
            self.trigger_configure()
            self.trigger_activate()
            self._yield_to_a_manager()

    def on_configure(self, _: Any) -> Any:
        try:
            self._handler = self._handler or RequestHandler(self, self._settings, self._answers)
        except RefusalError as error:
            _log.error(f"{error.status.name}: {error.message}")
            return TransitionCallbackReturn.FAILURE
        return _SUCCESS

    def on_activate(self, _: Any) -> Any:
        self._active = True
        _log.info("Ready for requests.")
        return _SUCCESS

    def on_deactivate(self, _: Any) -> Any:
        self._active = False
        if self._handler:
            self._handler.queue.abandon("The planner was stopped. Ask again when it is active.")
        return _SUCCESS

    def on_cleanup(self, state: Any) -> Any:
        self.on_deactivate(state)
        if self._handler:
            self._handler.close()
        self._handler = None
        return _SUCCESS

    on_shutdown = on_error = on_cleanup

    def stop(self) -> None:
        self.on_deactivate(None)

    def _yield_to_a_manager(self) -> None:
        """Let a lifecycle manager take over a node that has started by itself.

        A manager begins with `configure`, which an active node would refuse. So if that is the
        first transition asked for, deactivate instead, which leads to the same state.
        """
        service = next(one for one in self.services if one.srv_type is ChangeState)
        change_state = service.callback

        def first_change(request: Any, response: Any) -> Any:
            service.callback = change_state
            label, number = request.transition.label, request.transition.id
            if label == "configure" or (not label and number == Transition.TRANSITION_CONFIGURE):
                request.transition = Transition(id=Transition.TRANSITION_DEACTIVATE)
            return change_state(request, response)

        service.callback = first_change

    def _ask(
        self,
        goals: FleetGoals,
        places: Sequence[PlaceGoal],
        dry_run: bool,
        control: Control,
        reply: Reply,
    ) -> None:
        try:
            if not (self._handler and self._active):
                raise RefusalError(Status.BUSY, f"The planner is not active. {self._cure()}")
            fill_in(goals.robots, places, self._handler.site.fleet)
            self._handler.submit(goals, dry_run, control, reply)
        except RefusalError as error:
            reply(self._answers.compose(refusal(error), goals.request_id, control))
        except Exception as error:  # noqa: BLE001 - rclpy would send a default result: `OK`
            _log.exception("A request failed.")
            reply(self._answers.compose(refusal(unexpected(error)), goals.request_id, control))

    async def _reload_fleet(self, _: Any, response: Any) -> Any:
        if self._handler is None:
            response.message = f"The planner is not configured. {self._cure()}"
            return response
        outcome = Future()
        self._handler.site.reload_fleet(outcome.set_result)
        error = await outcome
        response.success = error is None
        response.message = f"{error.message} The old fleet stays." if error else "Reloaded."
        return response

    def _cure(self) -> str:
        step = "activate" if self._handler else "configure"
        return f"Run `ros2 lifecycle set {self.get_fully_qualified_name()} {step}`."

    def _follow_parameters(self) -> None:
        if self._handler:
            self._handler.site.refresh()

    def _diagnose(self) -> list[DiagnosticStatus]:
        handler = self._handler
        return [
            map_status(handler.site if handler else None),
            queue_status(
                self._active, len(handler.queue) if handler else 0, self._settings["queue_size"]
            ),
            self._answers.tally.status(),
        ]


def main() -> int:
    def make_node() -> PlannerNode:
        # While the solver loads, a node without services stands in. A lifecycle manager waits for
        # services to appear, but would time out on one that is slow to answer.
        loader = Node(_NAME, start_parameter_services=False)
        Parameters(loader, PARAMETERS)
        _log.info("Loading the solver.")
        warm_up()
        loader.destroy_node()
        return PlannerNode()

    return run(make_node)
