"""The planner node while it is configured: from a request's message to its published answer."""

from rclpy.node import Node
from rclpy.time import Time

from lsrp_msgs.msg import FleetGoals
from lsrp_msgs.msg import FleetPlan as FleetPlanMessage
from lsrp_planner.planning import Control, FleetPlan, Planner
from lsrp_planner.ros.common.declarations import Parameters
from lsrp_planner.ros.common.goal_messages import options_from_message, request_from_message
from lsrp_planner.ros.common.markers import Markers
from lsrp_planner.ros.common.runner import Worker, wall_timer
from lsrp_planner.ros.common.site_parameters import configured_options
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.ros.planner.answers import Answers
from lsrp_planner.ros.planner.endpoints import Reply
from lsrp_planner.ros.planner.failure_folder import FailureFolder
from lsrp_planner.ros.planner.plan_topics import PlanTopics
from lsrp_planner.ros.planner.request_queue import QueuedRequest, RequestQueue

_WATCH_SECONDS = 0.02


class RequestHandler:
    """Owns the site, the queue and the outputs. Bad files raise `RefusalError`."""

    def __init__(self, node: Node, parameters: Parameters, answers: Answers) -> None:
        self._node, self._parameters, self._answers = node, parameters, answers
        self.site = SiteSource(node, parameters)
        self.site.on_change, self.site.on_refusal = self._site_changed, answers.report
        self.queue = RequestQueue(self.site, Worker("planning"))
        self._failures = FailureFolder()
        self._markers = Markers(node, Worker("markers"))
        self._topics = PlanTopics(node) if parameters["publish_plans"] else None
        self._list_robots()
        self._watch = wall_timer(node, _WATCH_SECONDS, self._watch_queue)

    def submit(self, goals: FleetGoals, dry_run: bool, control: Control, reply: Reply) -> None:
        """Raises `RefusalError`, without replying, for a request that cannot be queued."""

        def answer(queued: QueuedRequest, plan: FleetPlan) -> None:
            frame = self.site.planner.occupancy.frame if self.site.planner else ""
            message = self._answers.compose(plan, goals.request_id, control, frame)
            try:
                if plan.trajectories and not (dry_run or control.cancel.is_set()):
                    self._publish(plan, message)
            finally:
                reply(message)
            if queued.planner:
                folder = self._parameters["failure_folder"]
                self._failures.save(folder, queued.planner, queued.request, queued.options, plan)

        options = options_from_message(goals, configured_options(self._parameters))
        queued = QueuedRequest(request_from_message(goals), options, control, answer)
        self.queue.submit(queued, self._parameters["queue_size"])
        if self._watch.is_canceled():
            self._watch.reset()

    def close(self) -> None:
        self._node.destroy_timer(self._watch)
        for part in (self.site, self._markers, self._topics):
            if part:
                part.close()

    def _publish(self, plan: FleetPlan, message: FleetPlanMessage) -> None:
        if self._topics:
            self._topics.publish(message)
            header = message.header
            self._markers.show_plan(plan, header.frame_id, Time.from_msg(header.stamp))

    def _site_changed(self, planner: Planner) -> None:
        self._list_robots()
        self._markers.show_site(planner)
        self.queue.advance()

    def _list_robots(self) -> None:
        if self._topics and self._parameters["publish_robot_topics"]:
            self._topics.list_robots(self.site.fleet.robots)

    def _watch_queue(self) -> None:
        self.queue.advance()
        if not len(self.queue):
            self._watch.cancel()
