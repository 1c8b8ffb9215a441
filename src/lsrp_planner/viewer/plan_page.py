"""A plan as a replay page."""

from typing import BinaryIO

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.viewer.backdrop import Backdrop
from lsrp_planner.viewer.html_page import packed, write_html
from lsrp_planner.viewer.speeds import speeds_of
from lsrp_planner.viewer.tracks import COLOURS, tracks


def write_page(plan: FleetPlan, scene: Backdrop, fleet: Fleet | None, file: BinaryIO) -> None:
    robots = tracks(plan, scene)
    speeds = [speeds_of(robot, fleet) for robot in plan.trajectories]
    figures = {
        "Robots": f"{len(robots):,}",
        "Makespan": f"{max(robot.t[-1] for robot in robots):,.1f} s",
        "Sum of costs": f"{plan.sum_of_costs:,.1f} s",
    }
    if plan.lower_bound:
        figures["Cost / lower bound"] = f"{plan.sum_of_costs / plan.lower_bound:,.2f}"
    own = {
        "figures": figures,
        "activities": [activity.name.lower() for activity in COLOURS],
        "colours": list(COLOURS.values()),
        "afterCounts": [len(robot.after) for robot in plan.trajectories],
        "after": packed([robot.after for robot in plan.trajectories], "<i4"),
        "accelerations": [speed.acceleration for speed in speeds],
        "passing": packed([speed.passing for speed in speeds], "<f4"),
        "cruising": packed([speed.cruising for speed in speeds], "<f4"),
    }
    write_html(file, "plan", scene, robots, own)
