"""What the names of places and lanes stand for."""

from collections.abc import Collection

from lsrp_planner.site.fleet import Fleet, Place, Profile
from lsrp_planner.site.lanes.graph import LaneGraph
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import listed, quoted, suggestion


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
    """Of a name that graphs share, the first meaning."""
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
    """All that lanes can be closed by."""
    graphs = [graph.for_any_load() for graph in fleet.lane_graphs()]
    return {name: None for g in graphs for lane in g.lanes for name in g.names_of(lane)}


def check_lane_names(fleet: Fleet, names: Collection[str]) -> None:
    known = lane_names(fleet) if names else {}
    if unknown := [name for name in names if name not in known]:
        problem = f"There is no lane or door {listed(list(map(quoted, unknown)))}."
        raise RefusalError(Status.INVALID_REQUEST, f"{problem} {suggestion(unknown[0], known)}")


def _place_in(graph: LaneGraph, name: str) -> Place:
    number = graph.places[name]
    x, y = graph.xy[number].tolist()
    return x, y, graph.nodes[number].yaw
