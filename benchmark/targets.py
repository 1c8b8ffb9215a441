"""The project's own tables on grids: cost, speed, crowded maps, scale and deadlines."""

import itertools
import statistics
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmark.grid_problems import (
    DEN,
    EMPTY,
    LARGE_WAREHOUSE,
    MAZE,
    RANDOM,
    ROOM,
    WAREHOUSE,
    GridProblem,
    measure,
)
from benchmark.processes import run_lsrp, run_ours, run_peer, seconds_to_import
from benchmark.setting import Job, Row, Setting
from lsrp_planner.formats import load_goals, save_goals
from lsrp_planner.planning import Control, Options, Progress, Request

COST = (
    (EMPTY, 50), (EMPTY, 100), (WAREHOUSE, 100), (WAREHOUSE, 400), (WAREHOUSE, 1000),
    (DEN, 100), (DEN, 1000), (RANDOM, 200), (ROOM, 300), (MAZE, 100),
)  # fmt: skip
SPEED = ((WAREHOUSE, 400), (ROOM, 300), (DEN, 1000))
CROWDED = ((EMPTY, 128), (WAREHOUSE, 1000), (RANDOM, 400), (ROOM, 800), (MAZE, 250))
DURATIONS = ("whole", "fractional")
FIRST_PLAN = Options(improve_time=0)


def cost(setting: Setting) -> Iterator[Job]:
    def run(problem: GridProblem) -> Iterator[Row]:
        for seconds in (0, 1) if setting.quick else (0, 1, 10):
            seen: list[Progress] = []
            options = Options(improve_time=seconds, time_limit=30)
            yield measure(setting, "cost", problem, options, Control(on_progress=seen.append))
        for progress in seen:
            if progress.sum_of_costs:
                ratio = progress.sum_of_costs / progress.lower_bound
                yield {
                    "case": "cost over time",
                    **vars(problem),
                    "seconds": progress.elapsed,
                    "cost": ratio,
                }

    for (name, robots), scenario in itertools.product(COST, setting.scenarios(3)):
        problem = GridProblem(name, robots, scenario)
        yield Job(f"cost {problem}", partial(run, problem))


def seeds(setting: Setting) -> Iterator[Job]:
    """How much the cost after a long improvement depends on luck."""

    def run(problem: GridProblem, seed: int) -> Iterator[Row]:
        options = Options(improve_time=1 if setting.quick else 10, time_limit=30, seed=seed)
        yield measure(setting, "seeds", problem, options, check=False) | {"seed": seed}

    for (name, robots), seed in itertools.product(COST, setting.scenarios(5)):
        problem = GridProblem(name, robots, 1)
        yield Job(f"seeds {problem} {seed}", partial(run, problem, seed))


def start(setting: Setting) -> Iterator[Job]:
    """Time a whole `lsrp plan` for three robots, against importing Numba, NumPy and PyYAML."""

    def run(name: str) -> Iterator[Row]:
        folder, grid = setting.scratch / "example", GridProblem(WAREHOUSE, 3, 1).files(setting)
        run_lsrp(setting, "example", folder)
        save_goals(Request(load_goals(folder / "goals.yaml").robots[:3]), folder / "goals.yaml")
        files = [folder / "warehouse.yaml", folder / "goals.yaml", "--fleet", folder / "fleet.yaml"]
        files = [*grid[:2], "--durations", grid[2]] if name == WAREHOUSE else files
        pairs = [
            (run_lsrp(setting, "plan", *files)["process_seconds"], seconds_to_import(setting))
            for _ in range(5)
        ]
        ours, floor = map(statistics.median, zip(*pairs, strict=True))
        yield {
            "case": "start",
            "map": name,
            "seconds": ours,
            "imports": floor,
            "ratio": ours / floor,
        }

    for name in (WAREHOUSE, "example"):
        yield Job(f"start {name}", partial(run, name))


def speed(setting: Setting) -> Iterator[Job]:
    def first_plan_time(problem: GridProblem, options: Options) -> float:
        runs = [measure(setting, "", problem, options, check=k == 0) for k in range(5)]
        return statistics.median(float(str(run.get("first_plan_time", "nan"))) for run in runs)

    def run(problem: GridProblem) -> Iterator[Row]:
        row: Row = {
            "case": "speed",
            **vars(problem),
            **run_ours(setting, problem, "--improve-time", 0),
        }
        for algorithm, durations in itertools.product(("auto", "lsrp-swap"), DURATIONS):
            options = replace(FIRST_PLAN, algorithm=algorithm)
            row[f"{algorithm} {durations}"] = first_plan_time(
                replace(problem, durations=durations), options
            )
        row["default_peak_mb"] = run_ours(setting, problem)["peak_mb"]
        yield row | (run_peer(setting, problem) if setting.peer else {})

    for (name, robots), scenario in itertools.product(SPEED, setting.scenarios(3)):
        problem = GridProblem(name, robots, scenario)
        yield Job(f"speed {problem} {bool(setting.peer)}", partial(run, problem))


def crowded(setting: Setting) -> Iterator[Job]:
    for (name, robots), durations in itertools.product(CROWDED, DURATIONS):
        for scenario in setting.scenarios(25 if name == WAREHOUSE else 5):
            problem = GridProblem(name, robots, scenario, durations)
            yield Job(
                f"crowded {problem}", lambda p=problem: [measure(setting, "crowded", p, FIRST_PLAN)]
            )


def scale(setting: Setting) -> Iterator[Job]:
    def run(problem: GridProblem, seconds: int) -> Iterator[Row]:
        flags = "--time-limit", 30, "--improve-time", seconds
        row = {"case": "scale", **vars(problem), "improve_time": seconds}
        yield row | run_ours(setting, problem, *flags)

    problem = GridProblem(LARGE_WAREHOUSE, 2000 if setting.quick else 10_000, 1)
    for seconds in (0,) if setting.quick else (0, 30):
        yield Job(f"scale {problem} {seconds}", partial(run, problem, seconds))


def deadlines(setting: Setting) -> Iterator[Job]:
    """Every algorithm is given more to do than its time limit allows."""

    def run(problem: GridProblem) -> Iterator[Row]:
        limits = [("auto", limit) for limit in (0.02, 0.1, 0.2, 0.4, 0.7, 1.0, 2.0)]
        limits += [(name, 0.3) for name in ("lsrp", "lsrp-swap", "prioritized", "ccbs")]
        for algorithm, limit in limits:
            options = Options(algorithm=algorithm, time_limit=limit, improve_time=limit)
            yield measure(setting, "deadline", problem, options, check=False)

    for name, robots in ((EMPTY, 100), (ROOM, 800), (WAREHOUSE, 1000), (DEN, 1000)):
        problem = GridProblem(name, robots, 1)
        yield Job(f"deadlines {problem}", partial(run, problem))
