"""A site, a fleet and its work, drawn at random from a seed."""

import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.planning import Fleet, Planner, Pose, Profile, Zone
from lsrp_planner.sim import sites
from lsrp_planner.sim.places import nodes_of, scatter, standing_places
from lsrp_planner.site.fleet import Point
from lsrp_planner.site.lanes.graph import Lane, LaneGraph, LaneNode
from lsrp_planner.site.maps.occupancy import OccupancyMap

_VERTICES_PER_ROBOT, _NODES_PER_ROBOT = 25, 3
"""The least room for each robot on a floor, and on a lane graph."""

_NODES_PER_ZONE = 6
"""With fewer nodes for each no-stopping zone, a lane graph would have too few left for goals."""

_MOST_ROBOTS = 16
_IDLE_SHARE = 0.25
_WORKPLACES = (sites.open_floor, sites.pick_stations, sites.doors, sites.dead_ends)


@dataclass(frozen=True)
class Scenario:
    """What a soak runs.

    Attributes:
        goals: An endless stream for each robot that works. The others are idle, and in the way.
        dwell: Seconds that a robot works at each goal, and must not be moved meanwhile.
    """

    title: str
    planner: Planner
    starts: Mapping[str, Pose]
    goals: Mapping[str, Iterator[Pose]]
    dwell: float = 0.0


def at_workplace(place: sites.Workplace, robots: int, seed: int) -> Scenario:
    """Identical robots that all work."""
    planner = Planner(place.occupancy, sites.fleet_of(robots))
    starts = place.starts(planner.fleet.robots, seed)
    goals = {name: place.goals(number, seed) for number, name in enumerate(starts)}
    return Scenario(f"{robots} robots at a workplace", planner, starts, goals, place.dwell)


def random_scenario(
    seed: int, maps: Sequence[OccupancyMap] = (), graphs: Sequence[LaneGraph] = ()
) -> Scenario:
    """Even seeds give a floor, and odd ones lanes. A third use `maps` or `graphs`, if given."""
    rng, zones = random.Random(seed), tuple[Zone, ...]()
    if seed % 2:
        graph = rng.choice(graphs) if graphs and rng.random() < 1 / 3 else _random_lanes(rng)
        graph = replace(graph, cut=rng.random() < 0.6)
        occupancy, kinds = None, _kinds(rng, 0.25, graph)
        title = f"{len(graph.nodes)} nodes, with lanes {'cut' if graph.cut else 'driven whole'}"
    else:
        occupancy = rng.choice(maps) if maps and rng.random() < 1 / 3 else _random_floor(rng)
        kinds, zones = _kinds(rng, 0.4, None), _random_zones(rng, occupancy)
        width, height = _size_of(occupancy)
        title = f"{width:.0f} m by {height:.0f} m, with {len(zones)} zones"
    if no_stopping := _no_stopping_zones(random.Random(f"zones {seed}"), occupancy, kinds[0].lanes):
        zones, title = zones + no_stopping, f"{title}; {len(no_stopping)} no-stopping zones"
    bare = Planner(occupancy, Fleet(profiles={kind.name: kind for kind in kinds}, zones=zones))
    places = {kind: (nodes_of if kind.lanes else standing_places)(bare, kind) for kind in kinds}
    room = min(map(len, places.values())) // (_NODES_PER_ROBOT if seed % 2 else _VERTICES_PER_ROBOT)
    count = rng.randint(min(max(room, 1), 3), min(max(room, 1), _MOST_ROBOTS))
    fleet = replace(sites.fleet_of(count, kinds), zones=zones)
    planner, names = Planner(occupancy, fleet), list(fleet.robots)
    starts = scatter(planner, names, seed)
    working = [name for k, name in enumerate(names) if not k or rng.random() > _IDLE_SHARE]
    goals = {name: _stream(places[fleet.robots[name]], rng.random()) for name in working}
    if rng.random() < 0.2:  # One robot reports under a misspelt name.
        starts[names[0].upper()], goals[names[0].upper()] = (
            starts.pop(names[0]),
            goals.pop(names[0]),
        )
    title += f"; {count} robots of {len(kinds)} kinds, {count - len(working)} of them idle"
    return Scenario(title, planner, starts, goals, rng.choice([0.0, 0.0, 4.0]))


def rectangle(x: float, y: float, across: float, up: float) -> tuple[Point, ...]:
    """A rectangle that reaches `across` and `up` to each side of its middle."""
    corners = ((-across, -up), (across, -up), (across, up), (-across, up))
    return tuple((x + dx, y + dy) for dx, dy in corners)


def _kinds(rng: random.Random, largest: float, lanes: LaneGraph | None) -> list[Profile]:
    return [
        Profile(
            name=f"kind_{number}",
            radius=round(rng.uniform(0.15, largest), 2),
            speed=round(rng.uniform(0.5, 1.5), 1),
            turn_speed=rng.choice([None, 1.0, 2.0]),
            acceleration=rng.choice([None, 0.5, 1.0]),
            lanes=lanes,
        )
        for number in range(rng.randint(1, 3))
    ]


def _random_floor(rng: random.Random) -> OccupancyMap:
    """One of the workplaces, or a hall with walls and racks dropped into it."""
    if rng.random() < 0.4:
        return rng.choice(_WORKPLACES)().occupancy
    width, height, walls = rng.randint(14, 30), rng.randint(10, 18), []
    for _ in range(rng.randint(4, 14)):
        across, up = rng.sample([rng.uniform(2, 9), rng.uniform(0.2, 1.5)], 2)
        x, y = rng.uniform(0, width - across), rng.uniform(0, height - up)
        walls.append((x, y, x + across, y + up))
    return sites.drawn(width, height, walls).occupancy


def _size_of(occupancy: OccupancyMap) -> tuple[float, float]:
    rows, columns = occupancy.cells.shape
    return columns * occupancy.resolution, rows * occupancy.resolution


def _random_zones(rng: random.Random, occupancy: OccupancyMap) -> tuple[Zone, ...]:
    floor, zones = sites.anywhere(occupancy).floor, []
    for _ in range(rng.randint(0, 3)):
        (x, y), across, up = rng.choice(floor).tolist(), rng.uniform(0.5, 3), rng.uniform(0.5, 2)
        zone = Zone(polygon=rectangle(x, y, across, up))
        slow = replace(zone, speed_limit=rng.uniform(0.3, 0.8))
        one_way = replace(zone, one_way=rng.randrange(8) * math.pi / 4)
        zones.append(rng.choice([slow, one_way, replace(zone, keep_out=True)]))
    return tuple(zones)


def _no_stopping_zones(
    rng: random.Random, occupancy: OccupancyMap | None, lanes: LaneGraph | None
) -> tuple[Zone, ...]:
    """No-stopping zones for half of all sites: anywhere on a floor, or around lane nodes."""
    middles = sites.anywhere(occupancy).floor if occupancy else lanes.xy if lanes else np.zeros(0)
    largest, zones = 2.0 if occupancy else 1.2, []
    for _ in range(min(rng.choice([0, 0, 0, 1, 2, 3]), len(middles) // _NODES_PER_ZONE)):
        (x, y), across, up = (
            rng.choice(middles).tolist(),
            *(rng.uniform(0.1, largest) for _ in "xy"),
        )
        zones.append(Zone(polygon=rectangle(x, y, across, up), no_stopping=True))
    return tuple(zones)


def _random_lanes(rng: random.Random) -> LaneGraph:
    """A grid with lanes left out, one-way lanes, mutex groups, dead ends and parking bays."""
    columns, rows = rng.randint(3, 6), rng.randint(3, 4)
    xs, ys = (np.cumsum([rng.uniform(2, 5) for _ in range(n)]).tolist() for n in (columns, rows))
    nodes = [LaneNode(f"{i}.{j}", x, y) for i, x in enumerate(xs) for j, y in enumerate(ys)]
    ways: list[tuple[int, int, str]] = []
    for i, j in itertools.product(range(columns), range(rows)):
        for right, up in ((1, 0), (0, 1)):
            on_rim = i in (0, columns - 1) if up else j in (0, rows - 1)
            if i + right < columns and j + up < rows and (on_rim or rng.random() < 0.75):
                a, b = rng.sample([i * rows + j, (i + right) * rows + j + up], 2)
                mutex = f"group_{rng.randrange(2)}" if rng.random() < 0.12 else ""
                ways += [(a, b, mutex), (b, a, mutex)][: 1 + (on_rim or rng.random() < 0.6)]
    for i in rng.sample(range(columns), rng.randint(0, columns)):
        nodes.append(
            LaneNode(f"bay_{i}", xs[i], ys[0] - rng.uniform(2, 5), parking=rng.random() < 0.3)
        )
        ways += [(i * rows, len(nodes) - 1, ""), (len(nodes) - 1, i * rows, "")]
    lanes = (Lane(str(number), a, b, mutex=mutex) for number, (a, b, mutex) in enumerate(ways))
    return LaneGraph(nodes=tuple(nodes), lanes=tuple(lanes))


def _stream(places: Reals, seed: float) -> Iterator[Pose]:
    rng = random.Random(seed)
    while True:
        x, y = rng.choice(places).tolist()
        yield Pose(x, y, rng.uniform(-math.pi, math.pi) if rng.random() < 0.3 else None)
