"""Named places to and from messages."""

from collections.abc import Callable, Sequence

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from lsrp_msgs.msg import PlaceGoal, Places
from lsrp_msgs.msg import RobotGoal as RobotGoalMessage
from lsrp_msgs.srv import ChangeFleet, SendToPlaces
from lsrp_planner import limits
from lsrp_planner.planning import Fleet, Planner, Pose, RobotGoal
from lsrp_planner.planning.places import ends_of
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.pose_messages import pose_to_message
from lsrp_planner.site.lanes.names import all_places
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.goals import Answer

Submit = Callable[[ChangeFleet.Request, Callable[[Answer], None]], None]


def fill_in(
    robots: list[RobotGoalMessage],
    places: Sequence[PlaceGoal],
    fleet: Fleet,
    known_profile: Callable[[str], str] = lambda _: "",
) -> None:
    """Give `robots` the poses of their places, and add those that only `places` names."""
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
        profile = robot.profile or known_profile(named.name)
        start, goal = ends_of(RobotGoal(*trip, profile=profile), fleet)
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


def serve_send_to_places(
    node: Node, fleet: Callable[[], Fleet], known_profile: Callable[[str], str], submit: Submit
) -> None:
    async def serve(request: SendToPlaces.Request, response: SendToPlaces.Response) -> object:
        outcome, robots = Future(), list[RobotGoalMessage]()
        try:
            fill_in(robots, request.goals, fleet(), known_profile)
        except RefusalError as error:
            answer = Answer(error.status, error.message, error.robots)
        else:
            change = ChangeFleet.Request(request_id=request.request_id, hold=request.hold)
            change.goals = robots
            submit(change, outcome.set_result)
            answer = await outcome
        response.status, response.message = int(answer.status), answer.message
        response.robots_at_fault = list(answer.robots_at_fault)
        return response

    group = ReentrantCallbackGroup()
    node.create_service(
        SendToPlaces, "send_to_places", serve, qos_profile=qos.QUEUED, callback_group=group
    )
