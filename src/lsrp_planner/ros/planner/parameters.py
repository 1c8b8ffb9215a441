"""Every parameter of the planner node."""

from lsrp_planner.ros.common.declarations import Parameter
from lsrp_planner.ros.common.site_parameters import SEARCH, SITE

PARAMETERS = (
    *SITE,
    *SEARCH,
    Parameter(
        "queue_size",
        16,
        "Requests that may wait behind the one being planned. Any more get BUSY.",
        (0, 1000),
    ),
    Parameter(
        "failure_folder",
        "",
        "Save each failed request in this folder, as files that lsrp plan replays. Empty is off.",
    ),
    Parameter(
        "publish_plans",
        True,
        "Publish fleet_plan and the robots' topics. It must be false while a coordinator runs.",
        read_only=True,
    ),
    Parameter(
        "publish_robot_topics",
        True,
        "Publish a trajectory and a path for each robot that the fleet file lists.",
        read_only=True,
    ),
    Parameter(
        "autostart",
        True,
        "Configure and activate without a lifecycle manager.",
        read_only=True,
    ),
)
