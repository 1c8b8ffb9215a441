"""Each robot's fastest time if it were alone. No plan can do better than these."""

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, new_dice
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.distances import steps_from
from lsrp_planner.solver.model import FAR, Model
from lsrp_planner.solver.routing.schedule import empty_schedule
from lsrp_planner.solver.routing.sipp import FOUND, RouteQuery, find_route, new_labels
from lsrp_planner.solver.visits import NEVER


def stranded_robots(model: Model) -> Ids:
    """The robots whose distance table shows no way to the goal."""
    return np.flatnonzero(steps_from(model, model.fleet.start) == FAR).astype(np.int32)


def estimated_times(model: Model) -> Times:
    """Lower bounds from the distance tables, which leave out turns.

    For a robot whose table is not filled, only the time until it is ready counts.
    """
    to_go = steps_from(model, model.fleet.start) * model.distances.unit
    return model.fleet.ready + to_go.astype(np.int64)


def fastest_times(model: Model, budget: Budget) -> Times:
    """The exact times, with turns. Robots that the budget has no time for keep their estimates."""
    fleet, fastest = model.fleet, estimated_times(model)
    table_is_exact = (model.distances.weight == 1).all(axis=1)[fleet.row] & (fleet.turn_pace == 0)
    robots = np.flatnonzero(model.distances.known & ~table_is_exact)
    # The tables underestimate by about this share, since their weights are rounded down. This much
    # greed makes up for it, so that the search does not explore every equally fast route.
    greed = 2e-6 + len(model.graph.head) / 2**30

    def search(share: Ids) -> None:
        schedule = empty_schedule(model, len(model.graph.head) + 1)
        labels = new_labels(model, schedule, new_dice(0))
        for robot in share.tolist():
            schedule.routes.used[0] = 0
            query = RouteQuery(robot, NEVER, greed, 0, 0.0, 0.0)
            if find_route(model, schedule, schedule.table, labels, query) != FOUND:
                return
            fastest[robot] = schedule.routes.depart[schedule.routes.length[robot] - 1]

    if len(robots):
        budget.in_parallel(search, np.array_split(robots.astype(np.int32), budget.cores))
    return fastest
