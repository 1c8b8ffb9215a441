"""Every command and flag. This imports nothing slow, so that `--help` answers at once."""

import argparse
from pathlib import Path
from typing import Any

from lsrp_planner import __version__

_EXITS = "Exit status: 0 with {}, 1 {}, 2 for bad input."


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lsrp",
        description="Plan collision-free, timed trajectories for a fleet of robots.",
        epilog="To try it: lsrp example demo",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lsrp {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for add in (_plan, _view, _roadmap, _check, _example):
        add(commands)
    return parser


def _command(commands: Any, name: str, summary: str, epilog: str = "") -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    parser: argparse.ArgumentParser = commands.add_parser(
        name, help=summary, description=description, epilog=epilog, allow_abbrev=False
    )
    return parser


def _plan(commands: Any) -> None:
    exits = _EXITS.format("a plan", "for a valid request without one")
    epilog = f"Ctrl-C stops the search and keeps the best plan so far. {exits}"
    parser = _command(commands, "plan", "plan trajectories from a map and goals", epilog)
    _map(parser, "map")
    parser.add_argument("goals", type=Path, metavar="GOALS", help="a goal file, or a .scen file")
    _file(parser, "--output", "PLAN.json", "write the plan, or the refusal, to this file")
    _inputs(parser)
    add = parser.add_argument_group("search").add_argument
    add("--algorithm", metavar="NAME", help="auto (default), lsrp, lsrp-swap, prioritized or ccbs")
    add(
        "--objective", metavar="NAME", help="what auto improves: sum_of_costs (default) or makespan"
    )
    add("--time-limit", type=float, metavar="S", help="seconds for the whole answer (default 10)")
    add("--improve-time", type=float, metavar="S", help="seconds of those to improve (default 1)")
    add("--improve-rounds", type=int, metavar="N", help="improve for N rounds instead: repeatable")
    add("--seed", type=int, metavar="K", help="breaks every tie (default 0)")
    add("--threads", type=int, metavar="N", help="cores to use (default 0: all)")


def _view(commands: Any) -> None:
    parser = _command(commands, "view", "turn a plan or a shift into a replay page or a picture")
    what = "from lsrp plan --output, or the coordinator's record_file"
    parser.add_argument("plan", type=Path, metavar="PLAN.json|SHIFT", help=what)
    _map(parser, "--map", required=True)
    _file(parser, "--fleet", "FLEET.yaml", "show its lanes, its places and a plan's acceleration")
    what = "replay a shift from this many seconds into it (default: its last part)"
    parser.add_argument("--from", dest="start", type=float, metavar="S", help=what)
    what = "an .html page, a .png picture or a .gif animation (default replay.html)"
    _file(parser, "--output", "FILE", what, default=Path("replay.html"))


def _roadmap(commands: Any) -> None:
    epilog = "Places of one colour can reach each other."
    parser = _command(commands, "roadmap", "draw where each profile can go", epilog)
    parser.add_argument("map", type=Path, metavar="MAP", help="a Nav2 map, or a lane graph")
    _file(parser, "--fleet", "FLEET.yaml", "the robots' profiles", required=True)
    _file(parser, "--goals", "GOALS.yaml", "also mark these starts and goals")
    parser.add_argument("--profile", metavar="NAME", help="draw only this profile or robot")
    what = "draw only the rectangle between these two corners, in metres"
    parser.add_argument("--area", type=float, nargs=4, metavar=("X", "Y", "X2", "Y2"), help=what)
    _file(parser, "--output", "FILE.png", "default roadmap.png", default=Path("roadmap.png"))
    _map_rules(parser)


def _check(commands: Any) -> None:
    epilog = _EXITS.format("a valid plan", "if it has a fault")
    parser = _command(commands, "check", "verify a plan file", epilog)
    parser.add_argument("plan", type=Path, metavar="PLAN.json", help="the plan to verify")
    _map(parser, "map")
    parser.add_argument("goals", type=Path, metavar="GOALS", help="a goal file, or a .scen file")
    _inputs(parser)


def _example(commands: Any) -> None:
    parser = _command(commands, "example", "copy out a warehouse with 100 robots to try")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="made if it does not exist")


def _inputs(parser: argparse.ArgumentParser) -> None:
    metric = parser.add_argument_group("with a Nav2 map or a lane graph")
    _file(metric, "--fleet", "FLEET.yaml", "the robots' sizes and speeds (required)")
    _map_rules(metric)
    grid = parser.add_argument_group("with a .map file")
    _file(grid, "--durations", "FILE", "each robot's seconds per edge (required)")
    grid.add_argument("--robots", type=int, metavar="N", help="only the first N robots")


def _map_rules(group: Any) -> None:
    what = "cells of this value or more are walls: 1 to 100 (default 50)"
    group.add_argument("--occupied-threshold", type=int, metavar="N", help=what)
    what = "let robots enter unknown cells"
    group.add_argument("--unknown-is-free", action="store_true", default=None, help=what)


def _map(parser: argparse.ArgumentParser, name: str, **more: Any) -> None:
    _file(parser, name, "MAP", "a Nav2 map's YAML file, a lane graph, or a Moving AI .map", **more)


def _file(group: Any, name: str, metavar: str, what: str, **more: Any) -> None:
    group.add_argument(name, type=Path, metavar=metavar, help=what, **more)
