"""The runs that the whole benchmark makes of the `flow` experiment."""

from collections.abc import Iterator
from functools import partial

from benchmark.flow.runs import SITES, Run
from benchmark.setting import Job, Row, Setting

RUNS = (
    Run("open", 20, 160),
    Run("open", 60, 120, 4),
    Run("stations", 24),
    Run("stations", 48, 240, 6),
    Run("stations", 48, 240, 6, "soonest"),
    Run("doors", 10, 180, 10),
    Run("doors", 20, 180),
    Run("dead-ends", 12, 180, 10),
    Run("dead-ends", 24, 180),
    Run("warehouse", 200, 60, 2),
    Run("warehouse", 500, 45, 1),
    Run("warehouse", 1000, 45, 1),
)


def flow(setting: Setting) -> Iterator[Job]:
    def rows(run: Run) -> Iterator[Row]:
        # Imported only now, so that the other experiments run without ROS.
        from benchmark.flow.measure import measure

        yield measure(run, setting.scratch)

    for run in [Run(site, 6, 60) for site in SITES] if setting.quick else RUNS:
        yield Job(f"flow {run.site} {run.robots} {run.goal_order}", partial(rows, run))
