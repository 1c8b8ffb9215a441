"""Problems on the Moving AI maps, and one measured run of the planner on them."""

import functools
import random
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmark.setting import Row, Setting
from lsrp_planner.formats import load_grid, load_scenario, save_plan
from lsrp_planner.planning import Control, GridPlanner, Options, Status

EMPTY, WAREHOUSE, DEN = "empty-16-16", "warehouse-10-20-10-2-1", "den520d"
RANDOM, ROOM, MAZE = "random-32-32-20", "room-64-64-8", "maze-32-32-2"
LARGE_WAREHOUSE = "warehouse-20-40-10-2-2"


@dataclass(frozen=True)
class GridProblem:
    """The first rows of a scenario. Durations are `whole`, `fractional`, `all 1` or `all 5`."""

    map: str
    robots: int
    scenario: int
    durations: str = "whole"

    def __str__(self) -> str:
        return f"{self.map} {self.robots} #{self.scenario} {self.durations}"

    def seconds(self) -> list[float]:
        robots, s = range(self.robots), self.scenario
        if self.durations == "fractional":
            return [1 + (7919 * i + 104729 * s) % 4001 / 1000 for i in robots]
        if self.durations == "whole":
            return [1.0 + (7 * i + s) % 5 for i in robots]
        return [float(self.durations.removeprefix("all "))] * self.robots

    def files(self, setting: Setting) -> tuple[Path, Path, Path]:
        """The map, the scenario and the durations. A map without scenarios gets random trips."""
        folder = setting.data / "movingai"
        grid, scenario = (
            folder / f"{self.map}.map",
            folder / f"{self.map}-random-{self.scenario}.scen",
        )
        if self.map == LARGE_WAREHOUSE:
            scenario = setting.scratch / "random.scen"
            scenario.write_text(self._random_scenario(grid))
        durations = setting.scratch / "durations.txt"
        durations.write_text("".join(f"agent{i}: {d}\n" for i, d in enumerate(self.seconds(), 1)))
        return grid, scenario, durations

    def _random_scenario(self, grid: Path) -> str:
        free, rng = load_grid(grid), random.Random(self.scenario)
        cells = np.argwhere(free)[:, ::-1].tolist()
        trips = zip(rng.sample(cells, self.robots), rng.sample(cells, self.robots), strict=True)
        rows = ([0, grid.name, *free.shape[::-1], *start, *goal, 0] for start, goal in trips)
        return "version 1\n" + "".join("\t".join(map(str, row)) + "\n" for row in rows)


@functools.cache
def _planner(grid: Path) -> GridPlanner:
    return GridPlanner(load_grid(grid))


def measure(
    setting: Setting,
    case: str,
    problem: GridProblem,
    options: Options,
    control: Control | None = None,
    check: bool = True,
) -> Row:
    grid, scenario, durations = problem.files(setting)
    planner, seconds = _planner(grid), problem.seconds()
    request = load_scenario(scenario, problem.robots)
    control = control or Control()
    control.started = time.monotonic()
    plan = planner.plan(request, seconds, options, control=control)
    row: Row = {"case": case, **vars(problem), "algorithm": options.algorithm}
    row |= {"time_limit": options.time_limit, "improve_time": options.improve_time}
    row |= {"status": plan.status.name, "seconds": time.monotonic() - control.started}
    if plan.status != Status.OK:
        return row
    if check and setting.checker:
        save_plan(plan, setting.scratch / "plan.json")
        setting.check(setting.scratch / "plan.json", grid, scenario, "--durations", durations)
    row |= {"first_plan_time": plan.first_plan_time, "cost": plan.sum_of_costs / plan.lower_bound}
    return row | {"sum_of_costs": plan.sum_of_costs, "makespan": plan.makespan}
