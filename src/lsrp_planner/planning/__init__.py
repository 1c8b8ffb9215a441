"""Plans for a fleet on a map, for the planner node, the command line and other programs.

The coordinator gets its site model and its complete search here too, but it routes its robots with
`motion/` directly, mostly through `motion/running/`.
"""

from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.planning.answer import refusal
from lsrp_planner.planning.grid import GridPlanner
from lsrp_planner.planning.planner import Planner, RoadmapView
from lsrp_planner.planning.request import Pose, Request, RobotGoal, Underway
from lsrp_planner.planning.warm_up import warm_up
from lsrp_planner.site.fleet import Fleet, Passage, Profile, SpeedMask, Zone
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.validity import check_fleet, check_map
from lsrp_planner.solver import Control, Options, Progress
from lsrp_planner.status import RefusalError, Status

__all__ = [
    "Control",
    "Fleet",
    "FleetPlan",
    "GridPlanner",
    "MapRules",
    "OccupancyMap",
    "Options",
    "Passage",
    "Planner",
    "Pose",
    "Profile",
    "Progress",
    "RefusalError",
    "Request",
    "RoadmapView",
    "RobotGoal",
    "SpeedMask",
    "Status",
    "Trajectory",
    "Underway",
    "Zone",
    "check_fleet",
    "check_map",
    "refusal",
    "warm_up",
]
