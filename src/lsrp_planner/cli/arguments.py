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
        epilog="To try it: lsrp serve --demo, or lsrp example demo",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"lsrp {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for add in (_plan, _view, _roadmap, _check, _serve, _simulate, _example):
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
    _map(parser, "--map")
    _file(parser, "--fleet", "FLEET.yaml", "show its lanes, its places and a plan's acceleration")
    what = "replay a shift from this many seconds into it (default: its last part)"
    parser.add_argument("--from", dest="start", type=float, metavar="S", help=what)
    what = "an .html page, a .png picture, a .gif animation or a .csv table (default replay.html)"
    _file(parser, "--output", "FILE", what, default=Path("replay.html"))
    what = "what the rows of a shift's .csv are (default jobs)"
    parser.add_argument("--table", choices=("jobs", "stations", "robots", "periods"), help=what)


def _simulate(commands: Any) -> None:
    summary = "try several numbers of robots on a stream of jobs, and name the bottleneck"
    parser = _command(commands, "simulate", summary, "To try it: lsrp simulate --demo")
    add, what = parser.add_argument, "a Nav2 map, or a lane graph"
    add("map", type=Path, nargs="?", metavar="MAP", help=what)
    _file(parser, "--fleet", "FLEET.yaml", "the robots' profiles, the places and the chargers")
    add("--demo", action="store_true", help="use the example warehouse and its jobs")
    what = "the sizes to try (default: the number that the fleet file lists)"
    add("--robots", type=int, nargs="+", metavar="N", help=what)
    add("--profile", metavar="NAME", help="of every robot (default: the fleet file's mix)")
    what = "how long to simulate (default 60, or until the jobs of --jobs are done)"
    add("--minutes", type=float, metavar="M", help=what)
    what = "a .png plot, a .csv table, or one of each (default sizing.png)"
    add("--output", type=Path, nargs="+", default=[Path("sizing.png")], metavar="FILE", help=what)
    _file(parser, "--record", "FOLDER", "keep each run there as a shift, for lsrp view")
    add("--seed", type=int, default=0, metavar="K", help="for jobs, starts and batteries")
    add("--threads", type=int, default=0, metavar="N", help="cores to use (default 0: all)")
    _map_rules(parser)
    jobs = parser.add_argument_group("jobs")
    _file(jobs, "--jobs", "FILE", "play those of a .csv file, or of a recorded shift")
    add = jobs.add_argument
    add("--rate", type=float, metavar="N", help="or make so many an hour, at random")
    what = "places, groups or patterns such as 'rack_*'"
    add("--from", dest="sources", nargs="+", metavar="PLACE", help=f"where they begin: {what}")
    add("--to", dest="targets", nargs="+", metavar="PLACE", help="where they end")
    add("--dwell", type=float, default=6.0, metavar="S", help="seconds at a stop (default 6)")
    add = parser.add_argument_group("batteries, if the site has chargers").add_argument
    for name, hours, what in (
        ("driving", 6.0, "a full battery lasts in driving"),
        ("standing", 24.0, "it lasts at rest"),
        ("charging", 1.0, "it takes from flat to full"),
    ):
        meaning = f"hours that {what} (default {hours:g})"
        add(f"--{name}-hours", type=float, default=hours, metavar="H", help=meaning)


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


def _serve(commands: Any) -> None:
    summary = "run a fleet of VDA 5050 vehicles, with jobs, the HTTP API and the operator page"
    parser = _command(commands, "serve", summary, "Ctrl-C ends it, with the exit status 0.")
    what = "a Nav2 map's YAML file, or a lane graph"
    _file(parser, "map", "MAP", what, nargs="?")
    _file(parser, "--fleet", "FLEET.yaml", "the robots, places and chargers (required with MAP)")
    what = "in place of MAP: the example warehouse, with simulated robots and jobs"
    parser.add_argument("--demo", action="store_true", help=what)
    what = "with --demo: simulated seconds for each real one, up to 10 (default 1)"
    parser.add_argument("--speed-up", type=float, metavar="N", help=what)
    _file(parser, "--state", "FILE", "keep jobs, goals and closures here, across restarts")
    _file(parser, "--record", "FILE", "record the shift here, for lsrp view")
    what = "megabytes that the record may take (default 200)"
    parser.add_argument("--record-size", type=int, default=200, metavar="MB", help=what)
    _map_rules(parser)
    _http(parser.add_argument_group("HTTP"))
    _broker(parser.add_argument_group("the vehicles' broker"))
    add = parser.add_argument_group("traffic, as the coordinator's parameters").add_argument
    add("--look-ahead", type=float, metavar="S", help="driving that is released ahead (default 3)")
    add("--silence-timeout", type=float, metavar="S", help="until a robot is silent (default 2)")
    add("--plan-round-after", type=float, metavar="S", help="until it is driven round (default 10)")
    add("--goal-order", metavar="NAME", help="who gets a place: requested (default) or soonest")


def _http(group: Any) -> None:
    group.add_argument("--http", metavar="HOST:PORT", help="default 127.0.0.1:8080")
    _file(group, "--http-tokens-file", "FILE", "who may use it; needed off loopback")
    _file(group, "--http-cert-file", "FILE", "the server's certificate, for TLS")
    _file(group, "--http-key-file", "FILE", "its key, with no passphrase")
    what = "further names by which clients reach the server, with commas between"
    group.add_argument("--http-hosts", metavar="NAMES", help=what)


def _broker(group: Any) -> None:
    add = group.add_argument
    add(
        "--broker", metavar="URL", help="mqtt://HOST:PORT or mqtts://HOST:PORT (default: localhost)"
    )
    add("--map-id", metavar="ID", help="the mapId of the vehicles to serve (default map)")
    _file(group, "--vehicles-file", "FILE", "settings for single vehicles or manufacturers")
    add("--prefixes", metavar="LIST", help="what comes before the manufacturer in their topics")
    add("--client-id", metavar="ID", help="the MQTT client's (default: made from the mapId)")
    add("--username", metavar="NAME", help="for the broker")
    _file(group, "--password-file", "FILE", "holds the password (default $LSRP_MQTT_PASSWORD)")
    _file(group, "--ca-file", "FILE", "the authority of the broker's certificate")
    _file(group, "--cert-file", "FILE", "a client certificate")
    _file(group, "--key-file", "FILE", "its key, with no passphrase")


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
