"""`lsrp view`."""

from argparse import Namespace

from lsrp_planner.cli.file_paths import check_output, is_grid
from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.cli.terminal import Terminal
from lsrp_planner.formats import load_fleet, load_grid, load_map, load_plan
from lsrp_planner.formats.lanes import is_lane_file
from lsrp_planner.formats.shifts.shift_file import Shift, is_shift, load_shift
from lsrp_planner.formats.shifts.tables import write_shift_table
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.floor import blank_floor
from lsrp_planner.viewer import shift_summary, write_replay
from lsrp_planner.viewer.backdrop import AnyMap, backdrop
from lsrp_planner.viewer.shift_replay import MOST_SAMPLES, write_shift
from lsrp_planner.wording import number_of


def run(arguments: Namespace, terminal: Terminal) -> int:
    check_output(arguments)
    terminal.begin("reading the files")
    if arguments.output.suffix.lower() == ".csv":
        return _export(arguments, terminal)
    if arguments.table:
        raise bad_input("--table goes with an --output that ends in .csv.")
    if arguments.map is None:
        raise bad_input("A page or a picture needs --map MAP, the map that was driven on.")
    if is_grid(arguments.map) and (arguments.fleet or is_shift(arguments.plan)):
        raise bad_input("A fleet file or a shift goes with a Nav2 map, not with a .map file.")
    if arguments.start is not None and not is_shift(arguments.plan):
        raise bad_input(f"--from is for a recorded shift, and {arguments.plan} is not one.")
    shown = _shift(arguments) if is_shift(arguments.plan) else load_plan(arguments.plan)
    floor, fleet = _site(arguments)
    terminal.begin("drawing")
    if isinstance(shown, Shift):
        write_shift(shown, backdrop(floor, fleet), arguments.output)
        terminal.say(shift_summary.report(shown.totals))
    else:
        write_replay(shown, floor, arguments.output, fleet)
    terminal.say(f"Wrote {arguments.output}")
    return 0


def _export(arguments: Namespace, terminal: Terminal) -> int:
    if not arguments.plan.exists():
        raise bad_input(f"{arguments.plan}: there is no such file. Check the path.")
    if not is_shift(arguments.plan):
        raise bad_input(f"A .csv table is for a recorded shift, and {arguments.plan} is not one.")
    if arguments.start is not None:
        raise bad_input("A .csv table covers the whole shift. Leave --from out.")
    rows = write_shift_table(arguments.plan, arguments.table or "jobs", arguments.output)
    terminal.say(f"Wrote {number_of(rows, 'row')} to {arguments.output}")
    return 0


def _site(arguments: Namespace) -> tuple[AnyMap, Fleet | None]:
    if is_grid(arguments.map):
        return load_grid(arguments.map), None
    if not is_lane_file(arguments.map):
        return load_map(arguments.map), arguments.fleet and load_fleet(arguments.fleet)
    if arguments.fleet is None:
        raise bad_input(f"{arguments.map} is read as a lane graph, which needs --fleet FILE.")
    fleet = load_fleet(arguments.fleet, lanes=arguments.map)
    return blank_floor(fleet), fleet


def _shift(arguments: Namespace) -> Shift:
    start = arguments.start
    shift = load_shift(arguments.plan, MOST_SAMPLES, start)
    if start is not None and not 0 <= start <= shift.totals.seconds:
        length = f"{shift.totals.seconds:.0f}, the seconds in this shift"
        raise bad_input(f"--from is {start:g}; it must be from 0 to {length}.")
    return shift
