"""Takes in reports and changes in batches.

By default, rclpy's executor builds a new wait set for each message, and polls every open request at
every turn. With hundreds of robots that alone fills a core.
"""

import functools
import logging
from collections.abc import Callable, Iterable
from typing import Any

from rclpy.node import Node
from rclpy.waitable import NumberOfEntities, Waitable

from lsrp_msgs.msg import RobotReport
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.runner import NeverExecuted
from lsrp_planner.ros.coordinator.wire import Heard, read_report
from lsrp_planner.traffic.goals import Answer

Reply = Callable[[Answer], None]
_log = logging.getLogger("lsrp_planner")


class Inbox(Waitable):
    """Makes the executor call `on_mail` while a report or a change waits to be taken."""

    def __init__(self, node: Node, on_mail: Callable[[], None]) -> None:
        super().__init__(node.default_callback_group)
        self._on_mail = on_mail
        self._places = (0, 0)
        ours = NeverExecuted()
        self._reports = node.create_subscription(
            RobotReport, "robot_reports", lambda _: None, qos.REPORTS, callback_group=ours, raw=True
        )
        self._changes = node.create_service(
            ChangeFleet, "change_fleet", None, qos_profile=qos.QUEUED, callback_group=ours
        )
        node.add_waitable(self)

    def take_reports(self) -> list[bytes]:
        """The waiting reports. It takes at most one queue's worth, so a flood cannot block it."""
        reports: list[bytes] = []
        with (handle := self._reports.handle):
            while len(reports) < qos.REPORTS.depth:
                if (taken := handle.take_message(RobotReport, True)) is None:
                    break
                reports.append(taken[0])
        return reports

    def take_changes(self) -> list[tuple[ChangeFleet.Request, Reply]]:
        changes: list[tuple[ChangeFleet.Request, Reply]] = []
        with (handle := self._changes.handle):
            while len(changes) < qos.QUEUED.depth:
                request, caller = handle.service_take_request(ChangeFleet.Request) or (None, None)
                if caller is None:
                    break
                changes.append((request, functools.partial(self._reply, caller)))
        return changes

    def _reply(self, caller: object, answer: Answer) -> None:
        response = ChangeFleet.Response(status=int(answer.status), message=answer.message)
        response.robots_at_fault = list(answer.robots_at_fault)
        try:
            self._changes.send_response(response, caller)
        except RuntimeError as error:  # The client has gone.
            _log.warning("An answer could not be sent: %s", error)

    # The rest is the interface that the executor needs of a waitable.

    def __enter__(self) -> None:
        """The entities last as long as the node."""

    def __exit__(self, *_: object) -> None:
        pass

    def get_num_entities(self) -> Any:
        return NumberOfEntities(num_subs=1, num_services=1)

    def add_to_wait_set(self, wait_set: Any) -> None:
        self._places = (
            wait_set.add_subscription(self._reports.handle),
            wait_set.add_service(self._changes.handle),
        )

    def is_ready(self, wait_set: Any) -> bool:
        return any(map(wait_set.is_ready, ("subscription", "service"), self._places))

    def take_data(self) -> None:
        pass

    async def execute(self, _: None) -> None:
        self._on_mail()


def newest(reports: Iterable[bytes]) -> list[Heard]:
    """Leave out each report that a later one in the batch repeats or supersedes.

    A report holds all that its robot knows, so a backlog costs no more than one report from each
    robot. Reports of standing in different places are all kept, since two robots may share a name.
    """
    kept: dict[tuple[object, ...], Heard] = {}
    for heard in map(read_report, reports):
        waypoints = heard.report.waypoints
        stands_at = waypoints[0][:2] if len(waypoints) == 1 else None
        key = heard.report.name, heard.report.epoch, heard.frame, heard.fault, stands_at
        if key not in kept or heard.report.reached >= kept[key].report.reached:
            kept.pop(key, None)  # This keeps the order of arrival.
            kept[key] = heard
    return list(kept.values())
