"""Named places to and from messages."""

from collections.abc import Sequence

from lsrp_msgs.msg import PlaceGoal, Places
from lsrp_msgs.msg import RobotGoal as RobotGoalMessage
from lsrp_planner import limits
from lsrp_planner.planning import Fleet, Planner, Pose, RobotGoal
from lsrp_planner.planning.places import ends_of
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.site.lanes.names import all_places
from lsrp_planner.status import RefusalError, Status


def fill_in(robots: list[RobotGoalMessage], places: Sequence[PlaceGoal], fleet: Fleet) -> None:
    """Give `robots` the poses of their places, and add the robots that only `places` names."""
    if len(places) > limits.ROBOTS:
        problem = f"The request has {len(places):,} robots; the limit is {limits.ROBOTS:,}."
        raise RefusalError(Status.TOO_LARGE, problem)
    by_name = {robot.name: robot for robot in robots}
    for named in places:
        if (robot := by_name.pop(named.name, None)) is None:
            if not named.goal:
                message = f"{named.name[: limits.NAME_LENGTH]} has no goal. Name a place."
                raise RefusalError(Status.INVALID_REQUEST, message, [named.name])
            robot = RobotGoalMessage(name=named.name, use_start=False)
            robots.append(robot)
        robot.profile = named.profile or robot.profile
        trip = named.name, named.start or Pose(0, 0), named.goal or Pose(0, 0)
        start, goal = ends_of(RobotGoal(*trip, profile=robot.profile), fleet)
        if named.start:
            robot.start, robot.use_start_yaw = pose_to_message(*start), start.yaw is not None
            robot.use_start = True
        if named.goal:
            robot.goal, robot.use_goal_yaw = pose_to_message(*goal), goal.yaw is not None


def places_message(planner: Planner) -> Places:
    places = all_places(planner.fleet)
    message = Places(names=list(places), has_yaw=[yaw is not None for *_, yaw in places.values()])
    message.header.frame_id = planner.occupancy.frame
    message.poses = [pose_to_message(*place) for place in places.values()]
    return message
