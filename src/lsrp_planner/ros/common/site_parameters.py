"""The parameters that the planner and the coordinator share: the site and the search."""

import dataclasses
from pathlib import Path

from ament_index_python.packages import get_package_share_directory

from lsrp_planner.formats import load_fleet, load_map
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.maps.occupancy import MapRules
from lsrp_planner.solver.options import ALGORITHMS, OBJECTIVES, Options

MAP_QOS = {
    # A transient-local subscriber never hears a volatile publisher, and a volatile one misses a map
    # that was latched before it subscribed. So `auto` subscribes in both ways.
    "auto": (qos.LATCHED, qos.LATEST),
    "transient_local": (qos.LATCHED,),
    "volatile": (qos.LATEST,),
    "best_effort": (qos.BEST_EFFORT,),
}


def read_fleet(path: str) -> Fleet:
    return load_fleet(
        path or Path(get_package_share_directory("lsrp_planner"), "config/fleet.yaml")
    )


SITE = (
    Parameter(
        "fleet_file",
        "",
        "The robots' sizes and speeds. Empty is the package's config/fleet.yaml.",
        check=read_fleet,
    ),
    Parameter(
        "map_file",
        "",
        "A Nav2 map file, so that no map server is needed. A map on the topic replaces it.",
        check=lambda path: path and load_map(path),
    ),
    Parameter(
        "map_qos",
        "auto",
        "How to subscribe to the map and masks. auto hears latched and volatile publishers.",
        choices=tuple(MAP_QOS),
        read_only=True,
    ),
    Parameter(
        "occupied_threshold",
        MapRules.occupied_threshold,
        "Map cells of this value or more are walls.",
        (1, 100),
    ),
    Parameter("unknown_is_free", MapRules.unknown_is_free, "Robots may enter unknown cells."),
    Parameter(
        "keepout_mask_topic",
        "",
        "The topic of a Nav2 keepout mask. If set, nothing is planned until the mask has come.",
        read_only=True,
    ),
    Parameter(
        "speed_mask_topic",
        "",
        "The topic of a Nav2 speed mask. If set, nothing is planned until the mask has come.",
        read_only=True,
    ),
    Parameter(
        "speed_mask_base", 100.0, "That mask's limit is base + multiplier * cell.", (-1000, 1000)
    ),
    Parameter("speed_mask_multiplier", -1.0, "See speed_mask_base.", (-1000, 1000)),
    Parameter(
        "speed_mask_unit",
        "percent",
        "The unit of that limit: percent of the robot's speed, or metres per second.",
        choices=("percent", "m/s"),
    ),
)

SEARCH = (
    Parameter("algorithm", Options.algorithm, "The search.", choices=ALGORITHMS),
    Parameter("objective", Options.objective, "What auto improves.", choices=OBJECTIVES),
    Parameter(
        "time_limit",
        Options.time_limit,
        "Seconds from a request's arrival to its answer.",
        (0.001, 86400),
    ),
    Parameter(
        "improve_time",
        Options.improve_time,
        "Seconds, within the time limit, that auto spends improving; 0 is off.",
        (0, 86400),
    ),
    Parameter(
        "improve_rounds",
        -1,
        "Improve for this many rounds instead, so that one seed gives one plan; -1 is off.",
        (-1, 2**31 - 1),
    ),
    Parameter("seed", Options.seed, "Breaks every tie.", (0, 2**31 - 1)),
    Parameter("threads", Options.threads, "Cores to use; 0 is all.", (0, 1024)),
)


def configured_options(parameters: Parameters) -> Options:
    """The current values of `SEARCH`."""
    values = {field.name: parameters[field.name] for field in dataclasses.fields(Options)}
    if values["improve_rounds"] < 0:
        values["improve_rounds"] = None
    return Options(**values)
