"""Each robot's fastest time with nobody else about: the floor under every plan."""

import numpy as np

from lsrp_planner.compiled.arrays import Ids, Times, new_dice
from lsrp_planner.solver.budget import Budget
from lsrp_planner.solver.distances import steps_from
from lsrp_planner.solver.model import FAR, Model
from lsrp_planner.solver.routing.schedule import empty_schedule
from lsrp_planner.solver.routing.sipp import FOUND, Aim, find_route, new_labels
from lsrp_planner.solver.visits import NEVER


def stranded_robots(model: Model) -> Ids:
    """The robots whose distance table shows no way to the goal."""
    return np.flatnonzero(steps_from(model, model.fleet.start) == FAR).astype(np.int32)


def estimated_times(model: Model) -> Times:
    """Lower bounds from the distance tables, which leave out turns; 0 without a table."""
    to_go = steps_from(model, model.fleet.start) * model.distances.unit
    return model.fleet.ready + to_go.astype(np.int64)


def fastest_times(model: Model, budget: Budget) -> Times:
    """The exact times. If the budget runs out first, the rest stay estimates."""
    fleet, fastest = model.fleet, estimated_times(model)
    table_is_exact = (model.distances.weight == 1).all(axis=1)[fleet.row] & (fleet.turn_pace == 0)
    robots = np.flatnonzero(model.distances.known & ~table_is_exact)
    # The tables are rounded down by about this share. Making up for it spares the search all ties.
    greed = 2e-6 + len(model.graph.head) / 2**30

    def search(share: Ids) -> None:
        schedule = empty_schedule(model, len(model.graph.head) + 1)
        labels = new_labels(model, schedule, new_dice(0))
        for robot in share.tolist():
            schedule.routes.used[0] = 0
            aim = Aim(robot, NEVER, greed, 0, 0.0, 0.0)
            if find_route(model, schedule, schedule.table, labels, aim) != FOUND:
                return
            fastest[robot] = schedule.routes.depart[schedule.routes.length[robot] - 1]

    if len(robots):
        budget.in_parallel(search, np.array_split(robots.astype(np.int32), budget.cores))
    return fastest
