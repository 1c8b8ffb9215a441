"""Multi-agent path finding with asynchronous actions, on any directed graph.

This package knows nothing of metres, files or ROS. State a `Problem`, and `solve` it.
"""

from lsrp_planner.solver.budget import Control, Progress
from lsrp_planner.solver.options import Options
from lsrp_planner.solver.problem import Problem, Turning
from lsrp_planner.solver.search import Solution, solve
from lsrp_planner.solver.visits import SECOND, Plan
from lsrp_planner.status import RefusalError, Status

__all__ = [
    "SECOND",
    "Control",
    "Options",
    "Plan",
    "Problem",
    "Progress",
    "RefusalError",
    "Solution",
    "Status",
    "Turning",
    "solve",
]
