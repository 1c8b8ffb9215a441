"""The runs of several fleet sizes, as text, as a table for a spreadsheet, and as a plot."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.formats.spreadsheet import Cell, write_table
from lsrp_planner.sim.sizing.bottleneck import bottleneck, keeps_up
from lsrp_planner.sim.sizing.evidence import Evidence
from lsrp_planner.viewer.chart import Panel, Series, write_chart
from lsrp_planner.viewer.shift_summary import duration
from lsrp_planner.wording import number_of

_WIDTH = 100


class _Column(NamedTuple):
    """A terminal has `heading` above `unit`. Values are shown as whole numbers."""

    heading: str
    unit: str
    value: Callable[[Evidence], float]


_COLUMNS = (
    _Column("robots", "", lambda run: run.robots),
    _Column("jobs", "an hour", lambda run: run.per_hour(run.totals.done)),
    _Column("jobs", "open", lambda run: run.open),
    _Column("service", "mean s", lambda run: run.service),
    _Column("service", "95% s", lambda run: run.service_95),
    _Column("wait for", "robot s", lambda run: run.wait_for_robot),
    _Column("busy", "%", lambda run: 100 * run.busy_share),
    _Column("queues", "%", lambda run: 100 * run.of_job_time(run.queue_seconds)),
    _Column("traffic", "%", lambda run: 100 * run.of_job_time(run.traffic_seconds)),
    _Column("empty", "%", lambda run: 100 * run.totals.empty_share),
)
_CHARGING = _Column("charging", "%", lambda run: 100 * run.totals.charging_share)
_LATE = _Column("jobs", "late", lambda run: run.totals.late)


def as_text(runs: Sequence[Evidence]) -> str:
    """`runs` are in the order of their sizes, here and below."""
    cells = [[c.heading, c.unit, *(f"{c.value(run):,.0f}" for run in runs)] for c in _columns(runs)]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    names = ["bottleneck", "", *(bottleneck(run).name for run in runs)]
    table = ["  ".join(row).rstrip() for row in zip(*padded, names, strict=True)]
    notes = [textwrap.fill(note, _WIDTH, subsequent_indent="  ") for note in _notes(runs)]
    return "\n".join([*table, "", *notes])


def write_report(runs: Sequence[Evidence], output: Path) -> None:
    """A `.csv` table, or else a PNG plot."""
    with replacing(output) as file:
        if output.suffix.lower() == ".csv":
            columns = _columns(runs)
            headings = [f"{column.heading} {column.unit}".strip() for column in columns]
            rows: list[list[Cell]] = [
                [*(round(column.value(run)) for column in columns), *bottleneck(run)]
                for run in runs
            ]
            write_table(file, [*headings, "bottleneck", "evidence"], rows)
        else:
            write_chart(file, "Robots", [run.robots for run in runs], _panels(runs), _notes(runs))


def _columns(runs: Sequence[Evidence]) -> list[_Column]:
    charging, late = any(run.charging for run in runs), any(run.totals.late for run in runs)
    return [*_COLUMNS, *[_CHARGING] * charging, *[_LATE] * late]


def _panels(runs: Sequence[Evidence]) -> list[Panel]:
    def series(name: str, value: Callable[[Evidence], float]) -> Series:
        return Series(name, [value(run) for run in runs])

    rates = [
        series("done", lambda run: run.per_hour(run.totals.done)),
        series("asked for", lambda run: run.per_hour(run.offered)),
    ]
    waits = [
        series("release to end", lambda run: run.service),
        series("for a robot", lambda run: run.wait_for_robot),
        series("at stations", lambda run: run.queue_seconds / run.offered),
        series("in traffic", lambda run: run.traffic_seconds / run.offered),
    ]
    return [Panel("Jobs an hour", rates), Panel("A job's mean time and waits, in seconds", waits)]


def _notes(runs: Sequence[Evidence]) -> list[str]:
    notes = [f"{_fleet(run)}: {'. '.join(bottleneck(run))}{_mishaps(run)}" for run in runs]
    if enough := next(filter(keeps_up, runs), None):
        over = f"{number_of(enough.offered, 'job')} in {duration(enough.seconds)}"
        return [*notes, f"The smallest fleet tried that keeps up with {over} is {_fleet(enough)}."]
    return [*notes, "Every fleet tried is held back by something other than the demand."]


def _fleet(run: Evidence) -> str:
    return number_of(run.robots, "robot")


def _mishaps(run: Evidence) -> str:
    failed = f" Jobs that failed: {run.totals.failed:,.0f}." if run.totals.failed else ""
    refused = f" Jobs that were refused: {run.refused:,}. {run.refusal}" if run.refused else ""
    return failed + refused
