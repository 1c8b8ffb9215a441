"""Lane graphs: `python -m benchmark.lanes scale`, or `shift LANES` for a fleet sent to names."""

import argparse
import json
import logging
import math
import random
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
from lsrp_planner.sim.shift import Shift
from lsrp_planner.sim.simulation import ROUGH, Simulation

_SPACING = 2.0
_STUCK_SECONDS = 1800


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


class NamedShift(Shift):
    """Its goals are the places of the graph."""

    def random_goal(self, name: str) -> Pose:
        planner = self.floor.coordinator.planner
        graph = planner.profile(RobotGoal(name, "", "")).lanes
        assert graph is not None
        return planner.place(self._rng.choice(list(graph.places)))


def shift(arguments: argparse.Namespace) -> None:
    """With lost messages, late robots and breakdowns."""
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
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
