"""Lane graphs: `python -m benchmark.lanes scale`, `shift LANES`, or `sweep LAYOUTS`.

`scale` plans on ever larger graphs. `shift` sends a fleet to named places, with mishaps. `sweep`
counts the goals that ever larger fleets reach on public graphs. It fails if a larger fleet does a
tenth less than a smaller one, or if a trip takes over five times the median.
"""

import argparse
import itertools
import json
import logging
import math
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from lsrp_planner.formats import load_lanes, load_map
from lsrp_planner.planning import (
    Fleet,
    Options,
    Planner,
    Pose,
    Profile,
    Request,
    RobotGoal,
    warm_up,
)
from lsrp_planner.sim.places import nodes_of, standing_places
from lsrp_planner.sim.radio import ROUGH, Mishaps
from lsrp_planner.sim.shift import RandomShift
from lsrp_planner.sim.simulation import Simulation
from lsrp_planner.sim.soaking.scenarios import Scenario
from lsrp_planner.sim.soaking.soak import Soak
from lsrp_planner.traffic.goals import Settings

_SPACING = 2.0
_STUCK_SECONDS = 1800
_STARTS_APART = 1.0
_LEAST_SHARE, _LONGEST_TRIP = 0.9, 5

_SWEPT = {
    "office": ("rmf_nav_graph/office_nav.yaml", None, True, (2, 4, 6, 8)),
    "office_mutex_0": ("rmf_nav_graph/office_mutex_0.yaml", None, True, (2, 4, 6, 9)),
    "depot": ("nav2_route/depot_graph.geojson", None, True, (3, 7, 11)),
    "aws": ("nav2_route/aws_graph.geojson", None, True, (4, 8, 13)),
    "hotel_L1": ("rmf_nav_graph/hotel_0.yaml", "L1", True, (2, 4, 7)),
    "hotel_L2": ("rmf_nav_graph/hotel_0.yaml", "L2", False, (5,)),
}
"""Each graph's file, its level, whether its lanes are cut, and the sizes of fleet."""


def write_grid(path: Path, lanes: int) -> None:
    """A Nav2 route graph: a square grid of two-way lanes."""
    side = math.ceil(math.sqrt(lanes / 4) + 0.5)
    features = []
    for node in range(side * side):
        place = [_SPACING * (node % side), _SPACING * (node // side)]
        geometry = {"type": "Point", "coordinates": place}
        features.append({"type": "Feature", "properties": {"id": node}, "geometry": geometry})
    across = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    for pair in across + [(node, node + side) for node in range(side * side - side)]:
        for start, end in (pair, pair[::-1]):
            properties = {"id": len(features), "startid": start, "endid": end}
            geometry = {"type": "LineString", "coordinates": []}
            features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}, indent=1))


def scale(_: argparse.Namespace) -> None:
    for lanes, robots in ((500, 10), (5_000, 100), (50_000, 1000)):
        with tempfile.TemporaryDirectory() as folder:
            write_grid(path := Path(folder, "grid.geojson"), lanes)
            began = time.perf_counter()
            graph = load_lanes(path)
        read = time.perf_counter()
        profile = Profile(radius=0.3, speed=1.0, turn_speed=1.5, lanes=graph)
        planner = Planner(None, Fleet(profiles={"default": profile}))
        built, rng = time.perf_counter(), random.Random(0)
        ends = zip(*(rng.sample(list(graph.places), robots) for _ in range(2)), strict=True)
        request = Request(tuple(RobotGoal(f"r{k}", *trip) for k, trip in enumerate(ends)))
        plan = planner.plan(request, Options(time_limit=300, improve_time=0))
        print(
            f"{len(graph.lanes)} lanes: read in {read - began:.2f} s, "
            f"built in {built - read:.2f} s; {robots} robots {plan.status.name} in "
            f"{plan.planning_time:.2f} s {plan.message}"
        )


class NamedShift(RandomShift):
    """A shift whose goals are the named places of the graph."""

    def random_goal(self, name: str) -> Pose:
        planner = self.floor.coordinator.planner
        graph = planner.profile(RobotGoal(name, "", "")).lanes
        assert graph is not None
        return planner.place(self._rng.choice(list(graph.places)))


def shift(arguments: argparse.Namespace) -> None:
    """Run one shift with lost messages, late robots and breakdowns."""
    graph = load_lanes(arguments.lanes, level=arguments.level)
    profile = Profile(radius=arguments.radius, speed=1.0, turn_speed=1.5, lanes=graph)
    occupancy = load_map(arguments.map) if arguments.map else None
    planner = Planner(occupancy, Fleet(profiles={"default": profile}))
    places = sorted({planner.place(name)[:2] for name in graph.places})
    chosen = random.Random(arguments.seed).sample(places, arguments.robots)
    starts = {f"r{k}": Pose(*place, 0.0) for k, place in enumerate(chosen)}
    work = NamedShift(
        floor := Simulation(planner, starts, ROUGH, seed=arguments.seed), arguments.seed
    )
    while work.completed.total() < arguments.goals and work.longest_trip < _STUCK_SECONDS:
        if floor.coordinator.ready:
            work.send_goals()
        work.step()
    refused = {status.name: count for status, count in work.refused.items()}
    print(
        f"{arguments.lanes.name}: {work.completed.total()} goals in {floor.now:.0f} s, the longest "
        f"{work.longest_trip:.0f} s; least gap {floor.gaps.between_robots:.3f} m; refused {refused}"
    )


def sweep(arguments: argparse.Namespace) -> None:
    """Goals an hour, for fleets of up to a robot for every third node, with nothing going wrong."""
    graphs = {name: graph for name, graph in _SWEPT.items() if name in (arguments.only or _SWEPT)}
    print("| Graph | Robots | Goals an hour | Of the best smaller fleet | Median trip | Longest |")
    print("|---|---|---|---|---|---|")
    missed = False
    for name, (file, level, cut, fleets) in graphs.items():
        graph = load_lanes(arguments.layouts / file, level=level, cut=cut)
        profile = Profile(radius=0.22, speed=1.0, turn_speed=1.5, acceleration=0.7, lanes=graph)
        planner, best = Planner(None, Fleet(profiles={"default": profile})), 0.0
        for robots in fleets:
            seeds = range(arguments.seeds)
            runs = [_trips(planner, robots, seed, arguments.seconds) for seed in seeds]
            done, under_way = (list(itertools.chain(*part)) for part in zip(*runs, strict=True))
            rate = len(done) * 3600 / (arguments.seconds * arguments.seeds)
            median, longest = statistics.median(done or [math.inf]), max(done + under_way)
            share = f"{rate / best:.2f}" if best else ""
            print(
                f"| {name} | {robots} | {rate:.0f} | {share} | {median:.0f} s | {longest:.0f} s |",
                flush=True,
            )
            missed |= rate < _LEAST_SHARE * best or longest > _LONGEST_TRIP * median
            best = max(best, rate)
    sys.exit(int(missed))


def _trips(
    planner: Planner, robots: int, seed: int, seconds: float
) -> tuple[list[float], list[float]]:
    """The seconds of the trips that were finished, and of those still under way."""
    profile, rng = planner.fleet.profiles["default"], random.Random(seed)
    nodes, names = nodes_of(planner, profile), [f"r{number}" for number in range(robots)]
    starts, fit = dict[str, Pose](), standing_places(planner, profile).round(6).tolist()
    for x, y in rng.sample(nodes.tolist(), len(nodes)):
        apart = all(math.dist((x, y), pose[:2]) > _STARTS_APART for pose in starts.values())
        if len(starts) < robots and apart and [round(x, 6), round(y, 6)] in fit:
            starts[names[len(starts)]] = Pose(x, y, 0.0)
    goals = {name: (Pose(*rng.choice(nodes).tolist()) for _ in itertools.count()) for name in names}
    soak = Soak(Scenario("", planner, starts, goals), seed, Settings(), Mishaps(), math.inf)
    while soak.floor.now < seconds:
        soak.step()
        if soak.faults:
            sys.exit(soak.faults[0])
    return soak.trip_seconds, soak.seconds_under_way


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    many = commands.add_parser("sweep")
    many.set_defaults(run=sweep)
    many.add_argument("layouts", type=Path, help="holds nav2_route/ and rmf_nav_graph/")
    many.add_argument("--only", nargs="+", choices=_SWEPT)
    many.add_argument("--seconds", type=float, default=1200.0, help="simulated, for each run")
    many.add_argument("--seeds", type=int, default=3)
    commands.add_parser("scale").set_defaults(run=scale)
    one = commands.add_parser("shift")
    one.set_defaults(run=shift)
    one.add_argument("lanes", type=Path)
    one.add_argument("--map", type=Path)
    one.add_argument("--level")
    one.add_argument("--radius", type=float, default=0.22)
    for name, default in (("robots", 5), ("goals", 1000), ("seed", 0)):
        one.add_argument(f"--{name}", type=int, default=default)
    arguments = parser.parse_args()
    logging.getLogger("lsrp_planner").setLevel(logging.ERROR)
    warm_up()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
