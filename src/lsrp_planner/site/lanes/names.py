"""What the names of places and lanes stand for."""

from collections.abc import Collection

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Reals
from lsrp_planner.site.fleet import Fleet, Place, Profile
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import listed, quoted, suggestion

_SAME_LANE = 0.25
"""Metres by which two drawings of one lane may differ at its ends."""


def find_place(fleet: Fleet, name: str, profile: Profile | None) -> Place:
    """The fleet's own place, or else that of the profile's lanes, or else of any lanes."""
    if name in fleet.places:
        x, y, *yaw = fleet.places[name]
        return x, y, yaw[0] if yaw else None
    if profile and profile.lanes and name in profile.lanes.places:
        return _place_in(profile.lanes, name)
    found = {_place_in(graph, name) for graph in fleet.lane_graphs() if name in graph.places}
    if len(found) == 1:
        return found.pop()
    if found:
        problem = f"The lane graphs disagree on where {quoted(name)} is. Define it under `places`."
    else:
        problem = f"There is no place {quoted(name)}. {suggestion(name, all_places(fleet))}"
    raise RefusalError(Status.INVALID_REQUEST, problem)


def all_places(fleet: Fleet) -> dict[str, Place]:
    """Every named place. If several graphs have a name, the first of them decides."""
    places = {name: find_place(fleet, name, None) for name in fleet.places}
    for graph in fleet.lane_graphs():
        places |= {name: _place_in(graph, name) for name in graph.places if name not in places}
    return places


def all_chargers(fleet: Fleet) -> list[str]:
    """The fleet file's chargers, and then those of the lane graphs. Each has one name of a place.

    Two names for one spot count as one charger, since only one robot fits there.
    """
    names = dict.fromkeys(fleet.chargers)
    known = all_places(fleet) if names else {}
    taken = {known[name][:2] for name in names if name in known}
    for graph in fleet.lane_graphs():
        for number, node in enumerate(graph.nodes):
            if not node.charger or (spot := tuple(graph.xy[number].tolist())) in taken:
                continue
            for name in (node.label, node.id):
                is_overruled = name in fleet.places and tuple(fleet.places[name][:2]) != spot
                if graph.places.get(name) == number and not is_overruled:
                    names[name] = None
                    taken.add((spot[0], spot[1]))
                    break
    return list(names)


def lane_names(fleet: Fleet) -> dict[str, None]:
    """Every lane or door name, without an owner's prefix, by which lanes can be closed."""
    return {name: None for graph in fleet.lane_graphs() for name in graph.lanes_by_name}


def lanes_named(fleet: Fleet, names: Collection[str]) -> dict[str, dict[LaneGraph, str]]:
    """For each name that matches some lane: the graphs that it matches, and its name in each.

    `OWNER:NAME` means the lanes in the graph of one profile or listed robot, unless a lane has
    that very name.
    """
    graphs, found = fleet.lane_graphs() if names else [], {}
    for name in names:
        lanes = {graph: name for graph in graphs if name in graph.lanes_by_name}
        for colon in () if lanes else (k for k, letter in enumerate(name) if letter == ":"):
            owner, own = name[:colon], name[colon + 1 :]
            profile = fleet.profiles.get(owner) or fleet.robots.get(owner)
            if profile and profile.lanes and own in profile.lanes.lanes_by_name:
                lanes[profile.lanes] = own
        if lanes:
            found[name] = lanes
    return found


def closures_of(fleet: Fleet, graph: LaneGraph) -> dict[int, str]:
    """By the number of each closed lane of the graph, a name by which the fleet closes it.

    The graph may be one of the fleet's, or what a load makes of one.
    """
    sources = [
        own
        for own in (fleet.lane_graphs() if fleet.closed_lanes else ())
        if graph in (own, own.for_load(False), own.for_load(True), own.for_any_load())
    ]
    given = {
        own: name
        for name, lanes in lanes_named(fleet, fleet.closed_lanes).items()
        for named, own in lanes.items()
        if named in sources
    }
    lanes = enumerate(graph.lanes if given else ())
    return {k: given[own] for k, lane in lanes for own in graph.names_of(lane) if own in given}


def closed_lanes(fleet: Fleet, graph: LaneGraph) -> Flags:
    """For each lane of the graph, whether the fleet closes it by name."""
    closed = np.zeros(len(graph.lanes), np.bool_)
    closed[list(closures_of(fleet, graph))] = True
    return closed


def ambiguity(fleet: Fleet, name: str) -> str:
    """What to say if the name means different lanes in different graphs, and else nothing.

    A door is one door in every graph, and so is a lane that runs between the same places.
    """
    lanes = lanes_named(fleet, [name]).get(name, {})
    ends = [
        graph.xy[np.array([(lane.start, lane.end) for lane in graph.lanes_by_name[own]])]
        for graph, own in lanes.items()
        if any(lane.door != own for lane in graph.lanes_by_name[own])
    ]
    if len(lanes) < 2 or not ends:
        return ""
    if len(ends) == len(lanes) and all(_share_a_lane(ends[0], other) for other in ends[1:]):
        return ""
    owners = [*fleet.profiles.items(), *fleet.robots.items()]
    first = (next(n for n, profile in owners if profile.lanes == graph) for graph in lanes)
    choices = " or ".join(quoted(f"{owner}:{name}") for owner in first)
    return f"{quoted(name)} names different lanes in {len(lanes)} graphs. Give {choices}."


def check_lane_names(fleet: Fleet, names: Collection[str]) -> None:
    known = lanes_named(fleet, names)
    if unknown := [name for name in names if name not in known]:
        problem = f"There is no lane or door {listed(list(map(quoted, unknown)))}."
        advice = suggestion(unknown[0], lane_names(fleet))
        raise RefusalError(Status.INVALID_REQUEST, f"{problem} {advice}")


def _share_a_lane(one: Reals, other: Reals) -> bool:
    """Whether two arrays of lanes, each given by its two ends, have a lane in common."""
    return bool((np.abs(one[:, None] - other).max(axis=(2, 3)) < _SAME_LANE).any())


def _place_in(graph: LaneGraph, name: str) -> Place:
    number = graph.places[name]
    x, y = graph.xy[number].tolist()
    return x, y, graph.nodes[number].yaw
