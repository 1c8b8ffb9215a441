"""What a new map means for the moves that are already planned."""

from lsrp_planner.execution.robots.robot import Robot
from lsrp_planner.planning import Planner


def check_walls(planner: Planner, robot: Robot) -> bool:
    """Note released moves that are blocked, and bar the others. Says whether to replan."""
    if robot.driving:
        held_x, held_y = [w.x for w in robot.held], [w.y for w in robot.held]
        robot.walled = bool(planner.blocked_moves(robot.profile, held_x, held_y).any())
    route = robot.route
    if route is None or route.released == route.last:
        return False
    x, y = route.trajectory.x[route.released :], route.trajectory.y[route.released :]
    blocked, was_barred = planner.blocked_moves(robot.profile, x, y), route.barrier < route.last
    route.barrier = route.released + int(blocked.argmax()) if blocked.any() else route.last
    return was_barred or route.barrier < route.last
