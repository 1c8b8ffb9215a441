"""From the arguments to a planner and its request, on either kind of map."""

import dataclasses
from argparse import Namespace
from dataclasses import dataclass
from typing import Any

from lsrp_planner import formats
from lsrp_planner.cli.file_paths import is_grid
from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats.lanes import is_lane_file
from lsrp_planner.planning import (
    Control,
    FleetPlan,
    GridPlanner,
    MapRules,
    Options,
    Planner,
    Request,
)
from lsrp_planner.planning.warm_up import compile_kernels

_METRIC_FLAGS = ("fleet", "occupied_threshold", "unknown_is_free")
_GRID_FLAGS = ("durations", "robots")


@dataclass(frozen=True)
class MetricProblem:
    planner: Planner
    request: Request

    def plan(self, options: Options, control: Control) -> FleetPlan:
        return self.planner.plan(self.request, options, control=control)

    def verify(self, plan: FleetPlan) -> None:
        self.planner.verify(plan, self.request)


@dataclass(frozen=True)
class GridProblem:
    planner: GridPlanner
    request: Request
    durations: list[float]

    def plan(self, options: Options, control: Control) -> FleetPlan:
        return self.planner.plan(self.request, self.durations, options, control=control)

    def verify(self, plan: FleetPlan) -> None:
        self.planner.verify(plan, self.request, self.durations)


def load_problem(arguments: Namespace, terminal: Terminal) -> MetricProblem | GridProblem:
    terminal.begin("reading the files")
    if is_grid(arguments.map):
        _check_flags(arguments, "a .map file", _GRID_FLAGS, _METRIC_FLAGS)
        return _grid_problem(arguments, terminal)
    _check_flags(arguments, "a Nav2 map or a lane graph", _METRIC_FLAGS, _GRID_FLAGS)
    if arguments.goals.suffix.lower() == ".scen":
        raise bad_input("A .scen file goes with a .map file. Give a Nav2 map a YAML goal file.")
    request = formats.load_goals(arguments.goals)
    return MetricProblem(load_planner(arguments, terminal), request)


def load_planner(arguments: Namespace, terminal: Terminal) -> Planner:
    lanes = arguments.map if is_lane_file(arguments.map) else None
    occupancy = None if lanes else formats.load_map(arguments.map)
    fleet = formats.load_fleet(arguments.fleet, lanes=lanes)
    rules = MapRules(**given(arguments, MapRules))
    load_solver(terminal)
    terminal.begin("building the roadmap")
    return Planner(occupancy, fleet, rules)


def given(arguments: Namespace, settings: Any) -> dict[str, Any]:
    """The flags that were given for a dataclass's fields. The other fields keep their defaults."""
    values = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(settings)}
    return {name: value for name, value in values.items() if value is not None}


def _check_flags(
    arguments: Namespace, kind: str, own: tuple[str, ...], foreign: tuple[str, ...]
) -> None:
    for name in foreign:
        if getattr(arguments, name) is not None:
            flag = f"--{name.replace('_', '-')}"
            raise bad_input(f"{flag} does not apply to {kind}, which takes --{own[0]}.")
    if getattr(arguments, own[0]) is None:
        raise bad_input(f"{arguments.map} is read as {kind}, which needs --{own[0]} FILE.")


def load_solver(terminal: Terminal) -> None:
    terminal.begin("loading the solver")
    compile_kernels(lambda share: terminal.update(f"compiling, which is done once: {share:.0%}"))


def _grid_problem(arguments: Namespace, terminal: Terminal) -> GridProblem:
    free = formats.load_grid(arguments.map)
    durations = formats.load_durations(arguments.durations)
    count = len(durations) if arguments.robots is None else arguments.robots
    if not 1 <= count <= len(durations):
        reason = f"the number of durations in {arguments.durations}"
        raise bad_input(f"--robots is {count}; it must be from 1 to {len(durations)}, {reason}.")
    request = formats.load_scenario(arguments.goals, count)
    load_solver(terminal)
    return GridProblem(GridPlanner(free), request, durations[:count])
