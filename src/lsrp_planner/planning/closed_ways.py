"""Which closed zones and lanes keep a robot from its goal."""

import math

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.site.durations import zones_for
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.lanes.names import closures_of
from lsrp_planner.site.maps.clearance import clear_segments
from lsrp_planner.site.site import Site
from lsrp_planner.site.zone_lookup import NO_ZONE, polygons_of, zones_touched
from lsrp_planner.wording import listed, quoted

_VERTICES_TRIED = 16


def closed_way(site: Site, profile: Profile, name: str, start: Reals, goal: Reals) -> str:
    """A sentence that names the closures on the way with the fewest; empty if there are none."""
    zones = [zone for zone in zones_for(site.fleet, profile) if zone.keep_out and zone.name]
    shut = closures_of(site.fleet, profile.lanes) if profile.lanes else {}
    if not (zones or shut):
        return ""
    opened = site.reopened()
    layer, seconds = opened.layers[opened.layer_number(profile)], opened.edge_seconds(profile)
    if not (usable := np.flatnonzero(seconds < math.inf)).size:
        return ""
    edges, seconds = layer.edges[usable], seconds[usable]
    # A cell that a zone covers in part is a wall.
    reach = layer.radius * opened.frame.cell + math.sqrt(2) * opened.occupancy.resolution
    moves = opened.frame.to_metres(layer.xy)[edges].reshape(-1, 4)
    cause = zones_touched(polygons_of(zones, reach), moves)
    labels = [f"zone {quoted(zone.name)}" for zone in zones]
    if network := opened.lanes(profile):
        for lane, closure in shut.items():
            is_door = closure == network.graph.lanes[lane].door
            cause[network.edge_lane[usable] == lane] = len(labels)
            labels.append(f"{'door' if is_door else 'lane'} {quoted(closure)}")
    weights = seconds + (cause != NO_ZONE) * seconds.sum()
    graph = on_demand.csr_matrix((weights, tuple(edges.T)), shape=(len(layer.xy),) * 2)
    first, at = (_vertex_by(opened, profile, point[:2]) for point in (start, goal))
    before = on_demand.dijkstra(graph, indices=first, return_predecessors=True)[1]
    to_go = np.full(len(layer.xy), -1)
    for step in range(len(layer.xy)):
        if before[at] < 0:
            break
        to_go[at], at = step, before[at]
    way = np.flatnonzero((to_go[edges[:, 1]] >= 0) & (before[edges[:, 1]] == edges[:, 0]))
    causes = cause[way[np.argsort(-to_go[edges[way, 1]])]].tolist()
    found = list(dict.fromkeys(f"the closed {labels[k]}" for k in causes if k != NO_ZONE))
    return f"The way of {name} leads through {listed(found)}." if found else ""


def _vertex_by(site: Site, profile: Profile, point: Reals) -> int:
    """The vertex nearest to `point` that is not behind a wall."""
    number, cells = site.layer_number(profile), site.frame.to_cells(point)
    xy = site.layers[number].xy
    near = np.argsort(np.hypot(*(xy - cells).T))[:_VERTICES_TRIED]
    moves = np.hstack([np.tile(cells, (len(near), 1)), xy[near]])
    radii = np.full(len(near), profile.radius / 2 / site.frame.cell)
    return int(near[clear_segments(site.spaces[number].clearance, moves, radii).argmax()])
