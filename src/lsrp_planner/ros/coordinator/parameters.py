"""The coordinator's parameters."""

from dataclasses import replace
from pathlib import Path

from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.ros.common.site_parameters import SEARCH, SITE, configured_options
from lsrp_planner.traffic.goals import GOAL_ORDERS, Settings
from lsrp_planner.web.settings import HttpSettings

OWN = (
    Parameter(
        "state_file",
        "",
        "The SQLite file that keeps all that must outlive a restart. Empty keeps nothing.",
        read_only=True,
    ),
    Parameter(
        "goals_file",
        "",
        "The robots to wait for, in place of the fleet file's, and their first goals.",
        read_only=True,
    ),
    Parameter(
        "look_ahead",
        Settings.look_ahead,
        "Seconds of driving that are released beyond a robot's next waypoint.",
        (0.1, 60),
        read_only=True,
    ),
    Parameter(
        "silence_timeout",
        Settings.silence_timeout,
        "Seconds without a report after which a robot is silent.",
        (0.1, 600),
        read_only=True,
    ),
    Parameter(
        "plan_round_after",
        Settings.plan_round_after,
        "Seconds after which other robots treat a silent or stalled one as an obstacle.",
        (0.1, 86400),
        read_only=True,
    ),
    Parameter(
        "goal_order",
        Settings.goal_order,
        "Who gets a place that several want: the first to ask, or the one that can be there first.",
        choices=GOAL_ORDERS,
        read_only=True,
    ),
    Parameter(
        "record_file",
        "",
        "Where to record the shift, for lsrp view. Empty is off.",
        read_only=True,
    ),
    Parameter(
        "record_size",
        200,
        "Megabytes that the record may take. The oldest frames make room.",
        (1, 100_000),
        read_only=True,
    ),
    *(
        Parameter(name, "", description, read_only=True)
        for name, description in (
            ("http", "HOST:PORT of the HTTP API and the operator page. Empty is off."),
            ("http_tokens_file", "Who may use them. It is needed on any address but loopback."),
            ("http_cert_file", "The server's certificate, for TLS."),
            ("http_key_file", "Its key, with no passphrase."),
            ("http_hosts", "Further names by which clients reach the server, with commas between."),
        )
    ),
)

PARAMETERS = (
    *OWN,
    # The service `reload_fleet` reads it again, and first checks it against the running fleet.
    *(replace(p, read_only=True) if p.name == "fleet_file" else p for p in SITE),
    # Rounds improve the plan anyway, so the complete search need not.
    *(replace(p, default=0.0) if p.name == "improve_time" else p for p in SEARCH),
)


def configured_http(parameters: Parameters) -> HttpSettings | None:
    """None if HTTP is off. Bad settings raise `RefusalError`."""
    if not parameters["http"]:
        return None
    given = {name: parameters[f"http_{name}"] for name in ("tokens_file", "cert_file", "key_file")}
    files = {name: str(Path(path).expanduser()) for name, path in given.items() if path}
    settings = HttpSettings(address=parameters["http"], hosts=parameters["http_hosts"], **files)
    settings.check()
    return settings


def configured_settings(parameters: Parameters) -> Settings:
    return Settings(
        look_ahead=parameters["look_ahead"],
        silence_timeout=parameters["silence_timeout"],
        plan_round_after=parameters["plan_round_after"],
        goal_order=parameters["goal_order"],
        options=configured_options(parameters),
    )
