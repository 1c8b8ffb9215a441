"""The parameters that the follower and the Nav2 adapter share, and what is read from them."""

from rclpy.exceptions import InvalidNamespaceException
from rclpy.validate_namespace import validate_namespace

from lsrp_planner.planning.profiles import Profiles
from lsrp_planner.ros.common.declarations import Parameter
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.status import RefusalError, Status

ROBOT = Parameter("robot", "", "The name of the robot to drive.", read_only=True)
PROFILE = Parameter(
    "profile", "", "Its profile, if the fleet file does not list it.", read_only=True
)
FRAMES = (
    Parameter("map_frame", "map", "The map's frame in TF.", read_only=True),
    Parameter("base_frame", "base_link", "The robot's frame in TF.", read_only=True),
)


def profile_in(fleet: Fleet, robot: str, profile: str) -> Profile:
    """The profile that the coordinator gives the robot. Raises `RefusalError` if there is none."""
    name = profile or "default"
    if not (robot in fleet.robots or name in fleet.profiles or profile in fleet.robots):
        message = (
            f"The fleet file lists no robot {robot!r}, and has no profile {name!r}. "
            f"Its profiles are: {', '.join(fleet.profiles) or 'none'}."
        )
        raise RefusalError(Status.INVALID_REQUEST, message, [robot])
    return Profiles(fleet).assume(robot, profile).profile


def fleet_namespace(given: str, otherwise: str) -> str:
    """The coordinator's namespace, as an absolute name."""
    namespace = "/" + (given or otherwise).strip("/")
    try:
        validate_namespace(namespace)
    except InvalidNamespaceException:
        message = f"fleet_namespace is {given!r}; it must be a ROS namespace, such as /floor_2."
        raise RefusalError(Status.INVALID_REQUEST, message) from None
    return namespace
