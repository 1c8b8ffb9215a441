"""A way for one robot through robots that have no goal, and that make room as best they can."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, ids
from lsrp_planner.planning.closed_ways import closed_way
from lsrp_planner.planning.request import Pose
from lsrp_planner.site.fleet import Profile
from lsrp_planner.site.placement.layout import Layout, lay_out
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.placement.waypoints import Waypoints, waypoints_of
from lsrp_planner.site.site import Site
from lsrp_planner.solver import Control, Options
from lsrp_planner.solver.budget import Budget, OutOfTimeError
from lsrp_planner.solver.build import build_model
from lsrp_planner.solver.complete.clearing import Clearing, UnreachableError, clearing_moves
from lsrp_planner.solver.complete.groups import UnsolvableError
from lsrp_planner.solver.model import NOBODY
from lsrp_planner.solver.retime import time_moves
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.wording import listed

_FAULTS_OF_PLACE = (Status.OUTSIDE_MAP, Status.BLOCKED, Status.OVERLAP)


class Stander(NamedTuple):
    """A robot, or a piece of floor that one holds, as the search finds it.

    Attributes:
        fixed: It cannot be moved, and may stand anywhere, even in a wall.
        onward: A place that it must not be cut off from, such as a goal that it has to wait for.
    """

    name: str
    profile: Profile
    place: Pose
    fixed: bool = False
    onward: Pose | None = None


def clear_the_way(
    site: Site, fleet: Sequence[Stander], goal: Pose, options: Options, control: Control
) -> Waypoints:
    """Routes on the roadmap, in the order of `fleet`, that bring its first robot to `goal`.

    They are not verified. Raises `RefusalError` if there are none, or the time is up.
    """
    trips, layout = _laid_out(site, fleet, goal)
    model = build_model(layout.problem)
    onward = _onward(layout, fleet)
    traps = _traps(layout, fleet, onward, goal)
    clearing = Clearing(0, trips.fixed, _resting(layout, fleet), onward, traps)
    name = fleet[0].name
    with Budget(options, control, model.halt, 0.0) as budget:
        try:
            plan = time_moves(model, clearing_moves(model, budget, clearing, options.seed))
        except UnreachableError:
            cause = closed_way(site, fleet[0].profile, name, trips.start[0], trips.goal[0]) or (
                "A door may be too narrow, a lane one-way, or either closed by a zone or by a "
                "robot that cannot be moved."
            )
            message = f"No way leads to the goal of {name}. {cause}"
            raise RefusalError(Status.UNREACHABLE, message, [name]) from None
        except UnsolvableError as proof:
            names = [trips.names[robot] for robot in proof.robots]
            message = f"{listed(names)} cannot get past each other. Change a goal."
            raise RefusalError(Status.UNSOLVABLE, message, names) from None
        except OutOfTimeError:
            message = f"No way among the others was found for {name} in {options.time_limit:g} s."
            raise RefusalError(Status.TIMEOUT, message, [name]) from None
    return waypoints_of(plan, layout, trips)


def _laid_out(site: Site, fleet: Sequence[Stander], goal: Pose) -> tuple[Trips, Layout]:
    """Place the fleet on the roadmap. A bystander that may not start where it is becomes fixed."""
    names, profiles = [one.name for one in fleet], [one.profile for one in fleet]
    start = np.array([(*one.place[:2], math.nan) for one in fleet])
    end, fixed = start.copy(), np.array([one.fixed for one in fleet])
    end[0, :2], is_mover = goal[:2], np.arange(len(fleet)) == 0
    while True:
        trips = Trips(names, profiles, start, end, fixed, fixed, np.zeros(len(fleet)))
        try:
            return trips, lay_out(site, trips, lambda: None, is_mover | fixed)
        except RefusalError as error:
            at_fault = np.isin(names, error.robots) & ~fixed & ~is_mover
            if error.status not in _FAULTS_OF_PLACE or not at_fault.any():
                raise
            fixed = fixed | at_fault


def _resting(layout: Layout, fleet: Sequence[Stander]) -> Flags:
    resting = np.zeros(len(layout.xy), np.bool_)
    profiles = dict(zip(layout.layer.tolist(), (one.profile for one in fleet), strict=True))
    for layer, first in layout.roadmap.first_vertex.items():
        fit = layout.site.standing(profiles[layer]) >= 0
        resting[first : first + len(fit)] = fit
    return resting


def _onward(layout: Layout, fleet: Sequence[Stander]) -> Ids:
    """For each robot, the vertex of its layer that is nearest to the place that it goes on to."""
    vertices = ids(len(fleet), NOBODY)
    for robot, (one, layer) in enumerate(zip(fleet, layout.layer.tolist(), strict=True)):
        if one.onward is not None:
            vertices[robot] = _nearest_vertex(layout, layer, one.onward)
    return vertices


def _nearest_vertex(layout: Layout, layer: int, place: Pose) -> int:
    first, count = layout.roadmap.first_vertex[layer], len(layout.site.layers[layer].xy)
    offsets = layout.xy[first : first + count] - place[:2]
    return first + int(np.hypot(*offsets.T).argmin()) if count else NOBODY


def _traps(layout: Layout, fleet: Sequence[Stander], onward: Ids, goal: Pose) -> dict[int, Flags]:
    """For each robot, the vertices where it would be lost to the fleet, unless its goal is one."""
    by_kind: dict[tuple[Profile, int], Flags] = {}
    traps = {}
    for robot, (one, layer) in enumerate(zip(fleet, layout.layer.tolist(), strict=True)):
        if (kind := (one.profile, layer)) not in by_kind:
            by_kind[kind] = _no_way_back(layout, *kind, goal)
        if onward[robot] == NOBODY or not by_kind[kind][onward[robot]]:
            traps[robot] = by_kind[kind]
    return traps


def _no_way_back(layout: Layout, profile: Profile, layer: int, goal: Pose) -> Flags:
    """The vertices that one-way edges lead to from the main part, with no way back.

    The main part is a set of vertices that can all reach each other, and that holds most of those
    which can be reached from `goal`. If there is none, robots have to drive on, and so no vertex
    is marked.
    """
    marked, source = np.zeros(len(layout.xy), np.bool_), _nearest_vertex(layout, layer, goal)
    if source == NOBODY:
        return marked
    edges = layout.site.layers[layer].edges[layout.site.edge_seconds(profile) < math.inf]
    tails, heads = layout.roadmap.first_vertex[layer] + edges.T
    links = on_demand.csr_matrix((np.ones(len(edges)), (tails, heads)), shape=(len(marked),) * 2)
    part = on_demand.connected_components(links, connection="strong")[1]
    sizes = np.bincount(part[on_demand.breadth_first_order(links, source)[0]])
    if sizes.max() > max(sizes.sum() / 2, 1):
        main = part == sizes.argmax()
        marked[on_demand.breadth_first_order(links, int(main.argmax()))[0]] = True
        marked[main] = False
    return marked
