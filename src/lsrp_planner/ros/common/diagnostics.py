"""The `/diagnostics` statuses that the planner and the coordinator share."""

from collections.abc import Callable, Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from lsrp_planner.ros.common.runner import wall_timer
from lsrp_planner.ros.common.site_source import SiteSource
from lsrp_planner.service.site.builder import describe_map

OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def publish_diagnostics(node: Node, statuses: Callable[[], list[DiagnosticStatus]]) -> None:
    """Publish the statuses under the node's name, once a second from now on."""
    publisher = node.create_publisher(DiagnosticArray, "/diagnostics", 10)

    def publish() -> None:
        report = DiagnosticArray(status=statuses())
        report.header.stamp = node.get_clock().now().to_msg()
        for status in report.status:
            status.hardware_id = node.get_fully_qualified_name()
            status.name = f"{status.hardware_id[1:]}: {status.name}"
        publisher.publish(report)

    wall_timer(node, 1.0, publish)


def map_status(site: SiteSource | None) -> DiagnosticStatus:
    if site is None:
        return status_of("map", WARN, "The node is not configured.", {})
    values = {"listed robots": len(site.fleet.robots), "preparing a change": site.building}
    if site.planner is None:
        return status_of("map", WARN, site.absence().message, values)
    if site.problems:
        problems = " ".join(site.problems.values())
        return status_of("map", WARN, problems, {"map": describe_map(site.planner), **values})
    return status_of("map", OK, "OK", {"map": describe_map(site.planner), **values})


def status_of(
    name: str, level: bytes, message: str, values: Mapping[str, object]
) -> DiagnosticStatus:
    pairs = [KeyValue(key=key, value=str(value)) for key, value in values.items()]
    return DiagnosticStatus(name=name, level=level, message=message, values=pairs)
