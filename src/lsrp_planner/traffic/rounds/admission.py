"""Accepts a goal if its robot could reach it on a floor with no other robots."""

from dataclasses import replace

from lsrp_planner.motion.running.way_back import way_back
from lsrp_planner.planning import Control, Options, Pose, Request, RobotGoal
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.traffic.handover import Snapshot
from lsrp_planner.traffic.rounds.members import Member, goal_at
from lsrp_planner.traffic.rounds.running_plan import RunningPlan
from lsrp_planner.traffic.rounds.way_out import WayOut


def check_alone(
    plan: RunningPlan, way_out: WayOut, robot: Snapshot, options: Options, control: Control
) -> None:
    """Raise `RefusalError` unless the robot fits where it is, and could reach its goal alone."""
    planner, start = plan.planner, Pose(*robot.held[-1][:3])
    goal, member = robot.duty.goal or start, plan.members.get(robot.name)
    if member is not None:
        if plan.router.has_way(member.number, plan.routes.fixed_end(member.number), goal_at(goal)):
            return
        x, y = [point.x for point in robot.held], [point.y for point in robot.held]
        if way_out.is_inside(member, start[:2]):
            planner.model.check_goal(robot.name, robot.profile, start, goal)
            planner = way_out.open
        elif planner.blocked_moves(robot.profile, x, y).any():
            start = Pose(*robot.held[0][:3])
        elif _has_way_back(plan, member, goal):
            return
    trip = RobotGoal(robot.name, start, goal, robot.duty.goal is None, profile=robot.duty.profile)
    options = replace(options, improve_time=0.0, improve_rounds=None)
    found = planner.plan(Request((trip,)), options, control=control)
    if found.status is not Status.OK:
        raise RefusalError(found.status, found.message, found.robots_at_fault)


def _has_way_back(plan: RunningPlan, member: Member, goal: Pose) -> bool:
    if plan.planner.model.site.keeps_to_roadmap(member.profile, member.name):
        return False
    start = plan.routes.fixed_end(member.number)
    return way_back(plan.routes, member.number, member.profile, start, goal_at(goal)) is not None
