"""Checks the flags of `lsrp serve`, before any long work."""

from argparse import Namespace
from pathlib import Path

from lsrp_planner.cli.file_paths import is_grid
from lsrp_planner.cli.outcome import bad_input
from lsrp_planner.drivers.vda5050.master import PREFIXES
from lsrp_planner.drivers.vda5050.settings import VehicleSettings
from lsrp_planner.traffic.goals import GOAL_ORDERS, Settings
from lsrp_planner.web.settings import HttpSettings
from lsrp_planner.wording import quoted, suggestion

DEFAULT_ADDRESS = "127.0.0.1:8080"

BROKER_DEFAULTS = {
    "broker": "mqtt://localhost:1883",
    "map_id": VehicleSettings.map_id,
    "prefixes": ",".join(PREFIXES),
    **dict.fromkeys(("vehicles_file", "client_id", "username", "password_file"), ""),
    **dict.fromkeys(("ca_file", "cert_file", "key_file"), ""),
}
RANGES = {
    "look_ahead": (0.1, 60),
    "silence_timeout": (0.1, 600),
    "plan_round_after": (0.1, 86_400),
    "record_size": (1, 100_000),
    "speed_up": (0.1, 10),
}


def check_flags(arguments: Namespace) -> None:
    if arguments.demo:
        for name in ("map", "fleet", *BROKER_DEFAULTS):
            if getattr(arguments, name) is not None:
                given = "MAP" if name == "map" else _flag(name)
                raise bad_input(f"--demo brings its own site and robots, so it takes no {given}.")
    elif arguments.map is None or arguments.fleet is None:
        raise bad_input("Give a MAP and --fleet FILE. To try it without them: lsrp serve --demo")
    elif arguments.speed_up is not None:
        raise bad_input("--speed-up is for the simulated robots of --demo.")
    elif is_grid(arguments.map):
        raise bad_input("Robots cannot drive on a .map file. Give a Nav2 map or a lane graph.")
    for name, (least, most) in RANGES.items():
        if (value := getattr(arguments, name)) is not None and not least <= value <= most:
            raise bad_input(f"{_flag(name)} is {value:g}; it must be from {least} to {most}.")
    if (order := arguments.goal_order) not in (None, *GOAL_ORDERS):
        raise bad_input(f"--goal-order is {quoted(order)}. {suggestion(order, GOAL_ORDERS)}")
    state, record = (path and Path(path).resolve() for path in (arguments.state, arguments.record))
    if state and state == record:
        raise bad_input("--state and --record name the same file. Give each its own.")


def http_settings(arguments: Namespace) -> HttpSettings:
    names = ("tokens_file", "cert_file", "key_file", "hosts")
    given = {name: str(getattr(arguments, f"http_{name}") or "") for name in names}
    address = DEFAULT_ADDRESS if arguments.http is None else arguments.http
    (settings := HttpSettings(address=address, **given)).check()
    return settings


def broker_options(arguments: Namespace) -> dict[str, str]:
    """By the names of the bridge's parameters."""
    given = {name: getattr(arguments, name) for name in BROKER_DEFAULTS}
    return BROKER_DEFAULTS | {name: str(text) for name, text in given.items() if text is not None}


def traffic_settings(arguments: Namespace) -> Settings:
    names = ("look_ahead", "silence_timeout", "plan_round_after", "goal_order")
    given = {name: getattr(arguments, name) for name in names}
    return Settings(**{name: value for name, value in given.items() if value is not None})


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
