"""The parts of placing a request that apply to robots with lanes."""

import math
from collections.abc import Iterator

import numpy as np

from lsrp_planner.compiled.arrays import Flags, Ids, Reals, Times
from lsrp_planner.site.lanes.lane_network import LaneNetwork
from lsrp_planner.site.layers import Roadmap
from lsrp_planner.site.maps.clearance import Clearance, clear_segments
from lsrp_planner.site.maps.frame import MapFrame
from lsrp_planner.site.placement.ramps import Crowd, Ramps
from lsrp_planner.site.roadmap.exclusions import Shapes
from lsrp_planner.site.site import Site
from lsrp_planner.status import RefusalError, Status


def check_on_lanes(site: Site, names: list[str], layer: Ids, ends: Reals, moves: Flags) -> None:
    """Raise `BLOCKED` unless each robot that `moves` starts near its lanes and ends on them.

    Args:
        ends: For each robot, the x and y of its start and of its goal.
    """
    for network, own in _by_network(site, layer, moves):
        graph, starts, goals = network.graph, ends[own, :2], ends[own, 2:]
        away = network.index.beside(starts).gap > graph.join_distance + 1e-6
        rule = f"more than {graph.join_distance:g} m from its lanes"
        _refuse(network, [names[robot] for robot in own[away]], "start", starts[away], rule)
        away = ~network.can_end(goals)
        rule = "off its lanes" if graph.cut else "not a node, and its lanes are driven whole"
        _refuse(network, [names[robot] for robot in own[away]], "goal", goals[away], rule)


def check_mutexes(
    site: Site, names: list[str], layer: Ids, verb: str, points: Reals, fixed: Flags
) -> None:
    """Raise `OVERLAP` if two robots start, or end, in one mutex group, unless both are fixed."""
    held = held_groups(site, layer, np.hstack([points, points]))
    crowded = np.bincount(held[:, 1])[held[:, 1]] > 1
    for group in held[crowded & ~fixed[held[:, 0]], 1][:1]:
        robots = [names[robot] for robot in np.sort(held[held[:, 1] == group, 0])]
        message = (
            f"{robots[0]} and {robots[1]} both {verb} in the {site.mutex_groups.names[group]}, "
            "which takes one robot at a time. Move one of them."
        )
        raise RefusalError(Status.OVERLAP, message, robots)


def held_groups(site: Site, layer: Ids, moves: Reals) -> Ids:
    """Rows of a move and a mutex group that it holds, given each move's layer."""
    rows = [np.zeros((0, 2), np.int32)]
    for number in np.unique(layer).tolist() if site.mutex_count else ():
        own = np.flatnonzero(layer == number).astype(np.int32)
        move, group = site.mutex_groups.of_moves(number, moves[own]).T
        rows.append(np.column_stack([own[move], group]))
    return np.concatenate(rows)


def lane_ramps(
    network: LaneNetwork, frame: MapFrame, clearance: Clearance, crowd: Crowd, robots: Ids
) -> Ramps:
    """Straight ramps along the lane that each pose is on. Their durations enforce the direction."""
    point, vertex = network.ramps(frame.to_metres(crowd.xy[robots]))
    robot = robots[point]
    segments = np.hstack([crowd.xy[robot], network.layer.xy[vertex]])
    clear = clear_segments(clearance, segments, crowd.room[robot])
    return Ramps(robot[clear], vertex[clear].astype(np.int32), np.full((clear.sum(), 2), math.nan))


def mutex_exclusions(site: Site, roadmap: Roadmap, shapes: Shapes, layer: Ids, fixed: Flags) -> Ids:
    """The exclusions that mutex groups give a request's vertices. `layer`, `fixed` are by robot."""
    held = held_groups(site, layer[shapes.robot], site.frame.to_metres(shapes.segments))
    first, pairs = len(roadmap.xy), site.mutex_groups.among(held)
    robots = shapes.robot[pairs]
    found = [pairs[(robots[:, 0] != robots[:, 1]) & ~fixed[robots].all(axis=1)] + np.int32(first)]
    for number, offset in roadmap.first_vertex.items():
        pairs = site.mutex_groups.against_layer(held, number)
        found.append(pairs + np.array([first, offset], np.int32))
    return np.concatenate(found)


def backward_moves(site: Site, layer: Ids, moves: Reals) -> Flags:
    """Which are driven in reverse, given each move's layer."""
    backward = np.zeros(len(moves), np.bool_)
    for network, own in _by_network(site, layer, np.ones(len(moves), np.bool_)):
        backward[own] = network.backward(moves[own])
    return backward


def _by_network(site: Site, layer: Ids, chosen: Flags) -> Iterator[tuple[LaneNetwork, Times]]:
    for number, network in enumerate(site.networks):
        if network and len(own := np.flatnonzero((layer == number) & chosen)):
            yield network, own


def _refuse(network: LaneNetwork, names: list[str], end: str, points: Reals, rule: str) -> None:
    if not names:
        return
    node = network.graph.nodes[int(np.hypot(*(network.graph.xy - points[0]).T).argmin())]
    to_lane = network.index.beside(points[:1]).gap[0]
    if math.dist(points[0], (node.x, node.y)) <= network.graph.join_distance < to_lane:
        rule = "at a node that none of its lanes joins"
    more = f" The same holds for {len(names) - 1} more." if len(names) > 1 else ""
    message = (
        f"The {end} of {names[0]} at ({points[0, 0]:.2f}, {points[0, 1]:.2f}) is {rule}. The "
        f"nearest node is {node.label or node.id}, at ({node.x:.2f}, {node.y:.2f}).{more}"
    )
    raise RefusalError(Status.BLOCKED, message, names)
