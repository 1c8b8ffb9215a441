"""Map, lane, fleet, goal and plan files.

Every function raises `RefusalError` for a file that it cannot read or write. Warnings go to the
logger `lsrp_planner`.
"""

from lsrp_planner.formats.fleet_file import load_fleet, save_fleet
from lsrp_planner.formats.goals_file import load_goals, save_goals
from lsrp_planner.formats.grid_files import load_durations, load_grid, load_scenario
from lsrp_planner.formats.lanes import load_lanes
from lsrp_planner.formats.map_file import load_map, save_map
from lsrp_planner.formats.plan_file import load_plan, save_plan

__all__ = [
    "load_durations",
    "load_fleet",
    "load_goals",
    "load_grid",
    "load_lanes",
    "load_map",
    "load_plan",
    "load_scenario",
    "save_fleet",
    "save_goals",
    "save_map",
    "save_plan",
]
