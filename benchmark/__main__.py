"""Runs the experiments that are not done yet, then writes a CSV file, tables and plots."""

import argparse
import contextlib
import csv
import importlib
import json
import logging
import sys
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path

from tqdm import tqdm

from benchmark import motion, paper, real_maps, targets
from benchmark.flow.experiment import flow
from benchmark.lacam3 import lacam3
from benchmark.large import large
from benchmark.page.measure import page
from benchmark.plots import draw_plots
from benchmark.setting import Job, Row, Setting
from benchmark.tables import tables
from lsrp_planner.planning import warm_up


def _service(setting: Setting) -> Iterator[Job]:
    """Imported only when it runs, as it needs ROS."""
    yield Job("service", lambda: importlib.import_module("benchmark.service").rows(setting))


EXPERIMENTS = {
    "speed": targets.speed,
    "start": targets.start,
    "cost": targets.cost,
    "seeds": targets.seeds,
    "lacam3": lacam3,
    "crowded": targets.crowded,
    "scale": targets.scale,
    "deadlines": targets.deadlines,
    "reach": real_maps.reach,
    "mixed": real_maps.mixed,
    "large": large,
    "building": real_maps.building,
    "service": _service,
    "motion": motion.motion,
    "flow": flow,
    "page": page,
    "paper": paper.paper,
}


def main() -> None:
    arguments = _parser().parse_args()
    logging.getLogger("lsrp_planner").setLevel(logging.ERROR)
    output = arguments.output or Path("out/benchmark-quick" if arguments.quick else "out/benchmark")
    output.mkdir(parents=True, exist_ok=True)
    journal = output / ("quick.jsonl" if arguments.quick else "full.jsonl")
    done = _read_journal(journal)
    rows = [row for job_rows in done.values() for row in job_rows]
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        programs = arguments.peer, arguments.lacam3, arguments.checker
        setting = Setting(arguments.data, *programs, Path(scratch), arguments.quick, rows)
        jobs = [job for name in arguments.only for job in EXPERIMENTS[name](setting)]
        jobs = [job for job in jobs if any(fnmatch(job.key, one) for one in arguments.jobs)]
        if not jobs:
            sys.exit(f"No job's name matches {' or '.join(arguments.jobs)}.")
        for job in (bar := tqdm([job for job in jobs if job.key not in done], unit="job")):
            bar.set_description(job.key)
            new = list(job.run())
            with journal.open("a") as file:
                file.write(f"\n{json.dumps([job.key, new])}")
            rows += new
    _write_csv(rows, output / "results.csv")
    (output / "tables.md").write_text(text := tables(rows))
    draw_plots(rows, output)
    print(f"{text}\nWritten to {output}.")


def _parser() -> argparse.ArgumentParser:
    def existing(text: str) -> Path:
        if not Path(text).exists():
            raise argparse.ArgumentTypeError(f"{text} does not exist")
        return Path(text).resolve()

    parser = argparse.ArgumentParser(prog="python -m benchmark", description=__doc__)
    parser.add_argument("data", type=existing, help="a folder with movingai/ and ros-maps/")
    parser.add_argument("--peer", type=existing, help="the binary of the LSRP authors' program")
    parser.add_argument("--lacam3", type=existing, help="the binary of lacam3")
    parser.add_argument(
        "--checker", type=existing, help="a script to judge plans, called like `lsrp check`"
    )
    parser.add_argument(
        "--output", type=Path, help="a run in this folder is resumed (out/benchmark)"
    )
    parser.add_argument("--quick", action="store_true", help="one scenario each, and short budgets")
    parser.add_argument(
        "--only", nargs="+", choices=EXPERIMENTS, default=EXPERIMENTS, help="these experiments"
    )
    what = "only the jobs with such names, as in 'flow doors *' or 'motion nav2_depot 40'"
    parser.add_argument("--jobs", nargs="+", default=["*"], metavar="PATTERN", help=what)
    return parser


def _read_journal(path: Path) -> dict[str, list[Row]]:
    """A line that an interruption cut short is measured again."""
    done = {}
    for line in path.read_text().splitlines() if path.exists() else ():
        with contextlib.suppress(ValueError):
            key, rows = json.loads(line)
            done[key] = rows
    return done


def _write_csv(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
