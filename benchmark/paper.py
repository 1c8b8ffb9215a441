"""The paper's three experiments: success and run time, cost, and the gain from true durations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from benchmark.grid_problems import DEN, EMPTY, WAREHOUSE, GridProblem, measure
from benchmark.setting import Job, Row, Setting
from lsrp_planner.planning import Options

FLEETS = {
    EMPTY: (10, 20, 50, 100),
    WAREHOUSE: (20, 50, 100, 400, 1000),
    DEN: (10, 20, 100, 400, 1000),
}
SCENARIOS = {"auto": 25, "lsrp-swap": 25, "lsrp": 5, "prioritized": 2, "ccbs": 2}
"""The slow baselines get fewer scenarios, as each failure costs the whole time limit."""


def paper(setting: Setting) -> Iterator[Job]:
    for name, fleets in FLEETS.items():
        for algorithm, scenarios in SCENARIOS.items():
            for robots in fleets[:2] if setting.quick else fleets:
                is_claimed = (algorithm, name, robots) == ("ccbs", WAREHOUSE, 20)
                for scenario in setting.scenarios(25 if is_claimed else scenarios):
                    problem = GridProblem(name, robots, scenario)
                    yield Job(
                        f"paper {algorithm} {problem}", partial(_run, setting, problem, algorithm)
                    )


def _run(setting: Setting, problem: GridProblem, algorithm: str) -> Iterator[Row]:
    if _gave_up_earlier(setting, problem, algorithm):
        return
    options = Options(algorithm=algorithm, time_limit=2 if setting.quick else 30, improve_time=0)
    row = measure(setting, "paper", problem, options)
    yield row
    if algorithm.startswith("lsrp") and row["status"] == "OK" and problem.scenario <= 5:
        yield measure(setting, "paper", replace(problem, durations="all 5"), options)
    if algorithm == "auto" and problem.scenario <= 2:
        yield measure(setting, "paper", problem, replace(options, improve_time=1))


def _gave_up_earlier(setting: Setting, problem: GridProblem, algorithm: str) -> bool:
    """Whether the algorithm solved no scenario of some smaller fleet on this map."""
    solved: dict[object, bool] = {}
    for row in setting.results:
        if (row["case"], row.get("map"), row.get("algorithm")) == ("paper", problem.map, algorithm):
            solved[row["robots"]] = solved.get(row["robots"], False) or row["status"] == "OK"
    return not all(
        solved.get(robots, True) for robots in FLEETS[problem.map] if robots < problem.robots
    )
