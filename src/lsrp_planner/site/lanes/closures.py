"""Lanes and zones that are closed or opened at run time, overriding the fleet file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lsrp_planner.site.fleet import Fleet
from lsrp_planner.site.lanes.names import ambiguity, lane_names, lanes_named
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import quoted, suggestion

Closures = Mapping[str, bool]
"""By the name of a lane, a door or a zone: whether it is closed."""


def changed_closures(
    fleet: Fleet, closures: Closures, close: Sequence[str], reopen: Sequence[str]
) -> Closures:
    """The closures after closing and reopening these names. Unknown or ambiguous ones are refused.

    A reopened name is kept only if the fleet file closes it.
    An ambiguous name that the fleet file or `closures` already has stays usable, for every graph.
    """
    zones, in_file = [zone.name for zone in fleet.zones if zone.name], set(closed_names(fleet))
    known = {*lanes_named(fleet, [*close, *reopen]), *zones}
    for name in (*close, *(name for name in reopen if name not in closures)):
        if name not in known:
            advice = suggestion(name, [*lane_names(fleet), *zones])
            problem = f"There is no lane, door or zone {quoted(name)}. {advice}"
            raise RefusalError(Status.INVALID_REQUEST, problem)
        is_settled = name in closures or name in in_file or name in zones
        if not is_settled and (problem := ambiguity(fleet, name)):
            raise RefusalError(Status.INVALID_REQUEST, problem)
    if both := sorted(set(close) & set(reopen)):
        problem = f"{quoted(both[0])} is to be both closed and opened. Choose one."
        raise RefusalError(Status.INVALID_REQUEST, problem)
    wanted = {**closures, **dict.fromkeys(close, True), **dict.fromkeys(reopen, False)}
    return {name: closed for name, closed in wanted.items() if closed or name in in_file}


def with_closures(fleet: Fleet, closures: Closures) -> Fleet:
    """Apply the closures. A closed zone becomes keep-out, and unknown names are ignored."""
    if not closures:
        return fleet
    lanes = {**dict.fromkeys(fleet.closed_lanes, True), **closures}
    known = lanes_named(fleet, lanes)
    return replace(
        fleet,
        closed_lanes=tuple(name for name, closed in lanes.items() if closed and name in known),
        zones=tuple(
            replace(zone, keep_out=closures.get(zone.name, zone.keep_out)) for zone in fleet.zones
        ),
    )


def closed_names(fleet: Fleet) -> list[str]:
    zones = (zone.name for zone in fleet.zones if zone.keep_out and zone.name)
    return list(dict.fromkeys([*fleet.closed_lanes, *zones]))
