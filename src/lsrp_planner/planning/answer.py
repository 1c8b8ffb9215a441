"""From a solver's outcome to the answer: a verified plan, or a refusal that says what to do."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from lsrp_planner.compiled.arrays import Ids, ids
from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.memory import out_of_memory
from lsrp_planner.site.placement.waypoints import Waypoints
from lsrp_planner.solver import Control, Options, Solution
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.verify.dependencies import Order, after_lists, check_dependencies
from lsrp_planner.verify.faults import Inspection

_log = logging.getLogger("lsrp_planner")

_NO_ROWS = ids(0).reshape(0, 3)


def refusal(error: RefusalError) -> FleetPlan:
    """The answer that stands for `error`."""
    return FleetPlan(status=error.status, message=error.message, robots_at_fault=error.robots)


def answer(control: Control, make_plan: Callable[[], FleetPlan]) -> FleetPlan:
    """Call `make_plan`, and turn any error into a refusal, so that there is always an answer."""
    try:
        plan = make_plan()
    except RefusalError as error:
        plan = refusal(error)
    except Exception as error:  # noqa: BLE001
        plan = refusal(out_of_memory(error) or _internal_error(error))
    return replace(plan, planning_time=time.monotonic() - control.started)


def _internal_error(error: Exception) -> RefusalError:
    _log.error("Planning failed.", exc_info=error)
    message = f"The planner failed with {error!r}. Please report this, with the request."
    return RefusalError(Status.INTERNAL_ERROR, message)


def failure(
    solution: Solution, names: Sequence[str], options: Options, unreachable: str
) -> RefusalError:
    """Why there is no plan. `unreachable` is the advice for a robot with no way to its goal."""
    at_fault = [names[robot] for robot in solution.robots_at_fault]
    who = ", ".join(at_fault[:5]) + (f" and {len(at_fault) - 5} more" if len(at_fault) > 5 else "")
    other_way = "Allow more time" if options.algorithm == "auto" else "Use the algorithm auto"
    stuck = f"{who} kept getting in each other's way. " if at_fault else ""
    messages = {
        Status.OVERLAP: f"{who} share a start or a goal. Move one of them.",
        Status.UNREACHABLE: f"No way leads from start to goal for {who}, even alone. {unreachable}",
        Status.UNSOLVABLE: f"{who} cannot get past each other to their goals. Change a goal.",
        Status.TIMEOUT: f"{options.algorithm} found no plan, with a time limit of "
        f"{options.time_limit:g} s. {stuck}{other_way}, or plan fewer robots.",
        Status.CANCELLED: "The request was cancelled before there was a plan.",
    }
    return RefusalError(solution.status, messages[solution.status], at_fault)


def verified_plan(
    waypoints: Waypoints, robots: Sequence[tuple[str, float]], check: Callable[[Inspection], Order]
) -> FleetPlan:
    """The plan with its dependencies, if `check` finds no fault. `robots` are names and radii."""
    inspection = Inspection(plan_from(waypoints, robots), waypoints)
    needed = check(inspection)
    inspection.plan = plan_from(waypoints, robots, (needed, inspection.robot))
    check_dependencies(inspection, needed)
    return inspection.plan


def plan_from(
    waypoints: Waypoints,
    robots: Sequence[tuple[str, float]],
    order: tuple[Order, Ids] | None = None,
) -> FleetPlan:
    """Make a plan of waypoints. `order` holds the dependencies, and each waypoint's robot."""
    first, t, x, y, yaw = waypoints
    bounds, costs = first.tolist(), t[first[1:] - 1]
    lists = after_lists(order[0], first, order[1]) if order else [_NO_ROWS] * len(robots)
    trajectories = (
        Trajectory(name, t[low:high], x[low:high], y[low:high], yaw[low:high], after, radius)
        for (name, radius), low, high, after in zip(robots, bounds, bounds[1:], lists, strict=False)
    )
    return FleetPlan(
        status=Status.OK,
        sum_of_costs=round(float(costs.sum()), 6),
        makespan=float(costs.max(initial=0)),
        trajectories=tuple(trajectories),
    )
