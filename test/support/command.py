"""The `lsrp` command, run in this process or in one of its own."""

import contextlib
import io
import os
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import lsrp_planner
from lsrp_planner.cli.main import main
from lsrp_planner.formats import save_map
from lsrp_planner.site.maps.occupancy import OccupancyMap

COMMAND = [sys.executable, "-m", "lsrp_planner.cli"]
ROOMS = ["rooms.yaml", "goals.yaml", "--fleet", "fleet.yaml"]
GRID = ["grid.map", "grid.scen", "--durations", "durations.txt"]

_FILES = {
    "fleet.yaml": """
        profiles:
          default: {radius: 0.25, speed: 0.5}
          wide: {radius: 0.6, speed: 1.0, turn_speed: 1.0}
        """,
    "goals.yaml": """
        robots:
          - {name: 007, start: [1, 1], goal: [7, 3]}
          - {name: Förder-1, start: [7, 1], goal: [1, 3]}
        """,
    "grid.map": "type octile\nheight 1\nwidth 4\nmap\n....\n",
    "grid.scen": "version 1\n" + "".join(f"0 g 4 1 {x} 0 {x + 1} 0 1\n" for x in range(3)),
    "durations.txt": "1\n2\n3\n",
}


class Result(NamedTuple):
    code: int
    out: str
    err: str


def lsrp(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            code = main(list(map(str, arguments)))
        except SystemExit as stop:
            code = stop.code
    return Result(code, out.getvalue(), err.getvalue())


def environment(**more):
    """For a process that imports the same package as this one, from any folder."""
    source = [str(Path(lsrp_planner.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, source))} | more


def write_inputs(folder, door=0):
    """Two rooms of 4 x 4 m, joined by a 1 m door whose cells have this value; and a corridor."""
    cells = np.zeros((80, 160), np.int8)
    cells[:, 79:81] = 100
    cells[30:50, 79:81] = door
    save_map(OccupancyMap(cells, 0.05), folder / "rooms.yaml")
    for name, text in _FILES.items():
        (folder / name).write_text(text, "utf-8")
