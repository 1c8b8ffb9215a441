"""An orchestrator's calls, and the files that the fleet's nodes start from."""

from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.formats import save_fleet, save_goals, save_map
from lsrp_planner.planning import Pose, Request, RobotGoal
from lsrp_planner.ros.common.goal_messages import robot_to_message


def write_site(folder, occupancy, fleet, trips):
    """`trips` maps names to a start and a goal. Returns the files by their parameters' names."""
    files = {f"{kind}_file": folder / f"{kind}.yaml" for kind in ("map", "fleet", "goals")}
    save_map(occupancy, files["map_file"])
    save_fleet(fleet, files["fleet_file"])
    save_goals(request_for(trips), files["goals_file"])
    return files


def request_for(trips):
    return Request(tuple(RobotGoal(n, Pose(*a), Pose(*b)) for n, (a, b) in trips.items()))


def change(goals=None, **fields):
    """New goals, each from where the robot is."""
    request = ChangeFleet.Request(**fields)
    for name, goal in (goals or {}).items():
        request.goals.append(robot_to_message(RobotGoal(name, Pose(0, 0), Pose(*goal))))
        request.goals[-1].use_start = False
    return request
