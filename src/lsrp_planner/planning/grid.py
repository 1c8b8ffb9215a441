"""The paper's problem exactly: robots on the cells of a four-connected grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lsrp_planner import limits
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.planning.answer import answer, failure, verified_plan
from lsrp_planner.planning.request import Request, checked_poses
from lsrp_planner.site.placement.waypoints import Headings, waypoints_at
from lsrp_planner.solver import SECOND, Control, Options, Problem
from lsrp_planner.solver.search import solve_within
from lsrp_planner.solver.warm_up import warm_up_solver
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.verify.dependencies import check_dependencies
from lsrp_planner.verify.faults import Inspection, joined
from lsrp_planner.verify.grid_verifier import check_on_grid

_VISIT_COST = 0.9e-6
"""Seconds kept back from the time limit for each visit of the plan, to retime and verify it."""


class GridPlanner:
    """Plans on `free[row, column]`. Poses are cells: x is the column and y the row."""

    def __init__(self, free: Flags) -> None:
        self._free = free = np.ascontiguousarray(free, np.bool_)
        if free.ndim != 2:
            raise RefusalError(Status.INVALID_REQUEST, "A grid must have rows and columns.")
        if np.count_nonzero(free) > limits.ROADMAP_VERTICES:
            message = f"The grid has more than {limits.ROADMAP_VERTICES} free cells. Crop it."
            raise RefusalError(Status.TOO_LARGE, message)
        self._xy = np.ascontiguousarray(np.argwhere(free)[:, ::-1], np.float64)
        self._vertex = vertex = np.cumsum(free, dtype=np.int32).reshape(free.shape) - 1
        across, down = free[:, :-1] & free[:, 1:], free[:-1] & free[1:]
        pairs = [
            (vertex[:, :-1][across], vertex[:, 1:][across]),
            (vertex[:-1][down], vertex[1:][down]),
        ]
        edges = np.concatenate([np.column_stack(pair[::way]) for pair in pairs for way in (1, -1)])
        self._edges = edges[np.argsort(edges[:, 0], kind="stable")]
        warm_up_solver()

    def plan(
        self,
        request: Request,
        durations: Sequence[float],
        options: Options | None = None,
        *,
        control: Control | None = None,
    ) -> FleetPlan:
        """As `Planner.plan`. `durations` holds each robot's seconds per move."""
        control = control or Control()
        return answer(
            control, lambda: self._plan(request, durations, options or Options(), control)
        )

    def verify(
        self,
        plan: FleetPlan,
        request: Request | None = None,
        durations: Sequence[float] | None = None,
    ) -> None:
        """Raise `RefusalError` for the first fault of a plan, which may come from anywhere."""
        inspection = Inspection(plan, joined(plan))
        if request is not None:
            inspection.check_ends([robot.name for robot in request.robots], *checked_poses(request))
        seconds = None if durations is None else _checked_durations(durations, inspection.names)
        check_dependencies(inspection, check_on_grid(inspection, self._free, seconds))

    def _plan(
        self, request: Request, durations: Sequence[float], options: Options, control: Control
    ) -> FleetPlan:
        start, goal = checked_poses(request)
        names = [robot.name for robot in request.robots]
        seconds = _checked_durations(durations, names)
        if not names:
            return FleetPlan(status=Status.OK)
        starts, goals = self._vertices(names, "start", start), self._vertices(names, "goal", goal)
        fixed = np.flatnonzero([robot.fixed for robot in request.robots])
        edges = (
            self._edges[~np.isin(self._edges, starts[fixed]).any(axis=1)]
            if len(fixed)
            else self._edges
        )
        problem = Problem(
            vertex_count=len(self._xy), edges=edges, starts=starts, goals=goals, durations=seconds
        )
        solution = solve_within(problem, options, control, _VISIT_COST)
        if solution.plan is None:
            raise failure(solution, names, options, "Walls divide the grid; change the goal.")
        headings = Headings(start[:, 2].copy(), goal[:, 2].copy(), np.zeros(len(names), np.bool_))
        waypoints = waypoints_at(solution.plan, self._xy, len(self._xy), headings)

        def check(inspection: Inspection) -> Ids:
            inspection.check_ends(names, start, goal)
            return check_on_grid(inspection, self._free, seconds)

        return replace(
            verified_plan(waypoints, [(name, 0.0) for name in names], check),
            lower_bound=solution.lower_bound / SECOND,
            first_plan_time=solution.first_plan_time,
        )

    def _vertices(self, names: list[str], end: str, poses: Reals) -> Ids:
        cells, (height, width) = poses[:, :2].astype(np.int64), self._free.shape

        def refuse(wrong: Flags, status: Status, what: str) -> None:
            if wrong.any():
                (x, y), robots = (
                    poses[wrong.argmax(), :2],
                    [names[i] for i in np.flatnonzero(wrong)],
                )
                raise RefusalError(
                    status, f"The {end} of {robots[0]} at ({x:g}, {y:g}) {what}.", robots
                )

        refuse((cells != poses[:, :2]).any(axis=1), Status.INVALID_REQUEST, "is not a whole cell")
        outside = np.asarray(((cells < 0) | (cells >= (width, height))).any(axis=1))
        refuse(outside, Status.OUTSIDE_MAP, f"is off the grid of {width} by {height} cells")
        refuse(
            ~self._free[cells[:, 1], cells[:, 0]], Status.BLOCKED, "is a wall. Choose a free cell"
        )
        return np.asarray(self._vertex[cells[:, 1], cells[:, 0]])


def _checked_durations(durations: Sequence[float], names: list[str]) -> Reals:
    seconds = np.asarray(durations, np.float64)
    if seconds.shape != (len(names),):
        message = (
            f"There are {seconds.size} durations for {len(names)} robots. Give each robot one."
        )
        raise RefusalError(Status.INVALID_REQUEST, message)
    if (wrong := ~((seconds >= 1e-6) & (seconds <= limits.MOVE_SECONDS))).any():
        name = names[wrong.argmax()]
        message = (
            f"The duration of {name} is {seconds[wrong.argmax()]}; it must be from a microsecond "
            f"to {limits.MOVE_SECONDS:g} s."
        )
        raise RefusalError(Status.INVALID_REQUEST, message, [name])
    return seconds
