"""`lsrp simulate`."""

import fnmatch
import itertools
import os
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from lsrp_planner import limits
from lsrp_planner.cli.file_paths import check_output, is_grid
from lsrp_planner.cli.inputs import load_planner
from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.cli.serving import demo
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats.streams.stream import StreamJob
from lsrp_planner.formats.streams.stream_file import load_stream
from lsrp_planner.jobs.model import LONGEST_DWELL
from lsrp_planner.planning import Fleet, Options
from lsrp_planner.sim.demand import random_jobs
from lsrp_planner.sim.equipment import SimulatedBattery
from lsrp_planner.sim.sizing.fleets import resized
from lsrp_planner.sim.sizing.report import as_text, write_report
from lsrp_planner.sim.sizing.trial import Trial
from lsrp_planner.sim.sizing.workers import side_by_side
from lsrp_planner.site.lanes.names import all_chargers, all_places
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.wording import quoted, suggestion

_HOUR = 3600.0
_MOST_JOBS = 1_000_000
_RANGES = {
    "minutes": (0.1, 44_640),
    "rate": (0.01, 1e6),
    "dwell": (0, LONGEST_DWELL),
    "seed": (0, 2**31 - 1),
    "threads": (0, 1024),
    **{f"{use}_hours": (0.01, 10_000) for use in ("driving", "standing", "charging")},
}
_DEMO = {"robots": [4, 8, 16, 24], "minutes": 10.0}
_DEMO_JOBS = {"rate": 600.0, "sources": ["rack_*"], "targets": ["packing", "dock_*"]}


def run(arguments: Namespace, terminal: Terminal) -> int:
    if arguments.demo:
        _fill_in_the_demo(arguments)
    _check(arguments)
    terminal.begin("reading the files")
    planner = load_planner(arguments, terminal)
    sizes = sorted(set(arguments.robots or [len(planner.fleet.robots)]))
    if sizes == [0]:
        raise bad_input(
            "The fleet file lists no robots. Give sizes to try, as in --robots 5 10 20."
        )
    minutes = arguments.minutes or (None if arguments.jobs else 60.0)
    jobs = _jobs(arguments, planner.fleet, minutes and 60 * minutes)
    battery = SimulatedBattery(
        driving_seconds=_HOUR * arguments.driving_hours,
        standing_seconds=_HOUR * arguments.standing_hours,
        charging_seconds=_HOUR * arguments.charging_hours,
    )
    with tempfile.TemporaryDirectory(prefix="lsrp-") as scratch:
        trials = [
            Trial(
                occupancy=planner.occupancy if planner.has_map else None,
                fleet=resized(planner.fleet, size, arguments.profile or ""),
                rules=planner.rules,
                jobs=jobs,
                seconds=minutes and 60 * minutes,
                battery=battery,
                seed=arguments.seed,
                record=_new_record(arguments.record or Path(scratch), size),
            )
            for size in sizes
        ]
        terminal.begin("simulating")
        runs = side_by_side(
            [trial.run for trial in trials],
            cores_for(Options(threads=arguments.threads)),
            lambda shares: terminal.update(_progress(sizes, shares)),
        )
    terminal.say(as_text(runs))
    for output in arguments.output:
        write_report(runs, output)
        terminal.say(f"Wrote {output}")
    return 0


def _fill_in_the_demo(arguments: Namespace) -> None:
    if arguments.map or arguments.fleet:
        raise bad_input("--demo brings its own map and fleet file. Leave either out.")
    arguments.map, arguments.fleet = demo.MAP, demo.FLEET
    for name, value in (_DEMO | ({} if arguments.jobs else _DEMO_JOBS)).items():
        if getattr(arguments, name) is None and not (name == "minutes" and arguments.jobs):
            setattr(arguments, name, value)


def _check(arguments: Namespace) -> None:
    """All that can be told before any long work."""
    if arguments.map is None or arguments.fleet is None or is_grid(arguments.map):
        raise bad_input("Give a Nav2 map or a lane graph, and --fleet FILE. Or try --demo.")
    made = (arguments.rate, arguments.sources, arguments.targets)
    if any(flag is not None for flag in made) if arguments.jobs else None in made:
        raise bad_input("Give either --jobs FILE, or all of --rate, --from and --to.")
    given = [(name, getattr(arguments, name), *ends) for name, ends in _RANGES.items()]
    given += [("robots", size, 1, limits.ROBOTS) for size in arguments.robots or ()]
    for name, value, least, most in given:
        if value is not None and not least <= value <= most:
            flag = f"--{name.replace('_', '-')}"
            raise bad_input(f"{flag} is {value}; it must be from {least:g} to {most:,.0f}.")
    for output in arguments.output:
        if output.suffix.lower() not in (".png", ".csv"):
            raise bad_input(f"--output {output}: the name must end in .png or .csv.")
        check_output(Namespace(**vars(arguments) | {"output": output}))


def _jobs(arguments: Namespace, fleet: Fleet, seconds: float | None) -> list[StreamJob]:
    if arguments.jobs:
        jobs = load_stream(arguments.jobs, all_places(fleet) | dict(fleet.groups), arguments.dwell)
        return [job for job in jobs if seconds is None or job.time < seconds]
    assert seconds is not None
    if arguments.rate * seconds / _HOUR > _MOST_JOBS:
        raise bad_input(f"That is more than {_MOST_JOBS:,} jobs. Lower --rate or --minutes.")
    sources, targets = (_named(fleet, words) for words in (arguments.sources, arguments.targets))
    stream = random_jobs(sources, targets, arguments.rate, arguments.dwell, arguments.seed)
    if not (jobs := list(itertools.takewhile(lambda job: job.time < seconds - 1, stream))):
        raise bad_input("No job would come in that time. Raise --rate or --minutes.")
    return jobs


def _named(fleet: Fleet, words: Sequence[str]) -> list[str]:
    """A group stays one name, so that the dispatcher chooses among its places."""
    places, chargers, names = all_places(fleet), set(all_chargers(fleet)), []
    for word in words:
        if word in places or word in fleet.groups:
            names.append(word)
        elif found := [p for p in places if fnmatch.fnmatchcase(p, word) and p not in chargers]:
            names += found
        else:
            advice = suggestion(word, [*fleet.groups, *places])
            raise bad_input(f"There is no place or group {quoted(word)}. {advice}")
    return names


def _new_record(folder: Path, size: int) -> Path:
    record = folder / f"{size}-robots.db"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bad_input(f"{folder} cannot be used as a folder: {error.strerror}.") from None
    if os.path.lexists(record):
        raise bad_input(f"{record} exists. Remove it, or choose another folder for --record.")
    if not os.access(folder, os.W_OK):
        raise bad_input(f"--record {folder}: the folder is not writable. Choose another.")
    return record


def _progress(sizes: Sequence[int], shares: Sequence[float]) -> str:
    pairs = list(zip(sizes, shares, strict=True))
    whole = sum(size * share for size, share in pairs) / sum(sizes)
    running = ", ".join(f"{size} robots {share:.0%}" for size, share in pairs if 0 < share < 1)
    return f"simulating: {whole:.0%}" + (f" ({running})" if running else "")
