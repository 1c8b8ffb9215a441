"""`lsrp view`."""

from argparse import Namespace

from lsrp_planner.cli.paths import check_output, is_grid
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats import load_grid, load_map, load_plan
from lsrp_planner.viewer import write_replay


def run(arguments: Namespace, terminal: Terminal) -> int:
    check_output(arguments)
    terminal.begin("reading the files")
    plan = load_plan(arguments.plan)
    floor = load_grid(arguments.map) if is_grid(arguments.map) else load_map(arguments.map)
    terminal.begin("drawing")
    write_replay(plan, floor, arguments.output)
    terminal.say(f"Wrote {arguments.output}")
    return 0
