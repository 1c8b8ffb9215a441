"""One run of the flow experiment, of any size. Prints its figures as JSON."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmark.flow.measure import measure
from benchmark.flow.runs import SITES, Run


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmark.flow", description=__doc__)
    parser.add_argument("site", choices=SITES)
    parser.add_argument("robots", type=int)
    for name, default in Run._field_defaults.items():
        flag = f"--{name.replace('_', '-')}"
        parser.add_argument(flag, type=type(default), default=default, help=f"default {default}")
    what = "for the coordinator, such as look_ahead:=5.0"
    parser.add_argument("--param", action="append", default=[], metavar="NAME:=VALUE", help=what)
    what = "keep the map, the fleet, the log and shift.db, for lsrp view, in this folder"
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help=what)
    arguments = parser.parse_args()
    run = Run(*(getattr(arguments, name) for name in Run._fields))
    if not min(run.robots, run.seconds, run.speed_up) >= 1:
        parser.error("the robots, --seconds and --speed-up must each be at least 1")
    more = dict(parameter.partition(":=")[::2] for parameter in arguments.param)
    with tempfile.TemporaryDirectory() as scratch:
        folder = (arguments.keep or Path(scratch)).resolve()
        if arguments.keep:
            if folder.is_dir() and any(folder.iterdir()):
                parser.error(f"--keep {folder} is not empty")
            folder.mkdir(parents=True, exist_ok=True)
            more["record_file"] = folder / "shift.db"
        row = measure(run, folder, more)
    print(json.dumps({k: round(v, 3) if isinstance(v, float) else v for k, v in row.items()}))


if __name__ == "__main__":
    main()
