"""The files that a simulation starts from. Run as a module, it writes a Gazebo world."""

import argparse
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lsrp_planner.formats import load_fleet, load_goals, load_map, save_goals
from lsrp_planner.formats.reading.errors import PathLike
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.planning import Planner
from lsrp_planner.planning.places import ends_of
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.sim.world import GazeboRobot, world_sdf
from lsrp_planner.status import RefusalError, Status

EXAMPLE = Path(__file__).parents[1] / "example"


def write_some_goals(goals_file: PathLike, count: int, output: PathLike) -> None:
    """Write `count` of the goals, or all for 0. They are spread evenly, to include each kind."""
    if count < 0:
        raise RefusalError(Status.INVALID_REQUEST, f"robots is {count}; it must be 0 or more.")
    request = load_goals(goals_file)
    total = len(request.robots)
    count = min(count or total, total)
    robots = tuple(request.robots[n * total // count] for n in range(count))
    save_goals(replace(request, robots=robots), output)


def write_world(
    map_file: PathLike,
    goals_file: PathLike,
    fleet_file: PathLike,
    output: PathLike,
    classic: bool = False,
) -> list[str]:
    """Write a Gazebo world. Returns the robots' model names, which are also in their topics."""
    occupancy = load_map(map_file)
    planner = Planner(occupancy, load_fleet(fleet_file))
    profiles = [(robot, planner.profile(robot)) for robot in load_goals(goals_file).robots]
    models = [
        GazeboRobot(
            robot_namespace(robot.name),
            profile.radius,
            ends_of(robot, planner.fleet)[0],
            profile.acceleration,
        )
        for robot, profile in profiles
    ]
    with replacing(output) as file:
        file.write(world_sdf(occupancy, models, classic=classic).encode())
    return [model.name for model in models]


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Write a Gazebo world for a map and a fleet.")
    parser.add_argument("map", help="a Nav2 map file")
    parser.add_argument("goals", help="the robots, and where they start")
    parser.add_argument("--fleet", required=True, help="the robots' sizes and accelerations")
    parser.add_argument("--output", required=True, help="the SDF file to write")
    parser.add_argument("--classic", action="store_true", help="for Gazebo Classic 11")
    given = parser.parse_args(arguments)
    try:
        write_world(given.map, given.goals, given.fleet, given.output, given.classic)
    except RefusalError as error:
        print(f"{error.status.name}: {error.message}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
