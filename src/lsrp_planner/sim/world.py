"""Writes a Gazebo world for a map and a fleet: walls as boxes, and differential-drive discs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from lsrp_planner.planning.request import Pose
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap

STEP = 0.01
"""Seconds of one physics step."""

ODOMETRY_PERIOD = 0.05
"""Seconds between a robot's `odom` messages in Gazebo, except in Gazebo Classic."""

_WALL_HEIGHT = 1.0
_BODY = 0.95
"""A body's share of its disc's radius. It is below 1, so that poses show when two discs touch."""

_Colour = tuple[float, float, float]
_WHITE, _GREY, _BLACK, _ORANGE = (0.9, 0.9, 0.9), (0.4, 0.4, 0.4), (0.1, 0.1, 0.1), (1.0, 0.4, 0.0)


class GazeboRobot(NamedTuple):
    """A robot to spawn. Its name must be legal in a topic."""

    name: str
    radius: float
    pose: Pose
    acceleration: float | None = None


def world_sdf(
    occupancy: OccupancyMap,
    robots: Sequence[GazeboRobot],
    *,
    classic: bool = False,
    pace: float = 1.0,
) -> str:
    """The world for Gazebo, or for Gazebo Classic. Its frame is the map's.

    It runs at most `pace` times as fast as real time.
    """
    sdf = Element("sdf", version="1.6")
    world = _add(sdf, "world", name="default")
    physics = _add(world, "physics", name="physics", type="ode")
    _fill(physics, max_step_size=STEP, real_time_factor=pace, real_time_update_rate=pace / STEP)
    if not classic:
        _system(world, "Physics", "physics")
        _system(world, "UserCommands", "user-commands")
        _system(world, "SceneBroadcaster", "scene-broadcaster")
    sun = _add(world, "light", name="sun", type="directional")
    _fill(sun, diffuse=(0.8, 0.8, 0.8, 1), direction=(-0.4, 0.2, -0.9))
    _site(world, occupancy)
    for robot in robots:
        model = _robot(world, robot)
        if classic:
            drive = _add(model, "plugin", name="drive", filename="libDiffDrivePlugin.so")
            _fill(drive, left_joint="left_axle", right_joint="right_axle")
        else:
            _systems(model, robot, occupancy.frame)
    ElementTree.indent(sdf)
    return f'<?xml version="1.0"?>\n{ElementTree.tostring(sdf, encoding="unicode")}\n'


def wall_boxes(occupancy: OccupancyMap) -> Iterator[tuple[int, int, int, int]]:
    """Rectangles of cells, as left, bottom, right and top, that cover each wall next to the floor.

    Walls are what the planner takes for walls by default, and all that lies outside the map.
    """
    cells = occupancy.cells
    floor = np.pad((cells >= 0) & (cells < MapRules().occupied_threshold), 1)
    walls = ~floor & ndimage.binary_dilation(floor, np.ones((3, 3), bool), iterations=3)
    growing: dict[tuple[int, int], int] = {}
    for y, row in enumerate([*walls, np.zeros(walls.shape[1], bool)]):
        runs = _runs(row)
        for left, right in [run for run in growing if run not in runs]:
            yield left - 1, growing.pop((left, right)) - 1, right - 1, y - 1
        for run in sorted(runs):
            growing.setdefault(run, y)


def _runs(row: NDArray[np.bool_]) -> set[tuple[int, int]]:
    edges = np.flatnonzero(np.diff(row, prepend=False, append=False)).tolist()
    return set(zip(edges[::2], edges[1::2], strict=True))


def _site(world: Element, occupancy: OccupancyMap) -> None:
    # This name begins with a digit, so it cannot clash with the name of a robot's model.
    model = _add(world, "model", name="0_site")
    (x, y, yaw), cell = occupancy.origin, occupancy.resolution
    _fill(model, static="true", pose=(x, y, 0, 0, 0, yaw))
    height, width = (count * cell for count in occupancy.cells.shape)
    floor, centre = _add(model, "link", name="floor"), (width / 2, height / 2, 0.0)
    _solid(floor, "floor", centre, _WHITE, "plane", normal=(0, 0, 1), size=(width, height))
    walls = _add(model, "link", name="walls")
    for number, (left, bottom, right, top) in enumerate(wall_boxes(occupancy)):
        centre = ((left + right) / 2 * cell, (bottom + top) / 2 * cell, _WALL_HEIGHT / 2)
        size = ((right - left) * cell, (top - bottom) * cell, _WALL_HEIGHT)
        _solid(walls, f"wall_{number}", centre, _GREY, "box", size=size)


def _robot(world: Element, robot: GazeboRobot) -> Element:
    model = _add(world, "model", name=robot.name)
    _fill(model, pose=(robot.pose.x, robot.pose.y, 0, 0, 0, robot.pose.yaw or 0))
    radius, (wheel, track) = robot.radius, _wheels(robot)
    body = _link(model, "base_link", (0, 0, wheel), 10.0, radius)
    _solid(
        body,
        "body",
        (0, 0, wheel / 2),
        _ORANGE,
        "cylinder",
        radius=_BODY * radius,
        length=2 * wheel,
    )
    for name, x in (("front", 0.7 * radius), ("back", -0.7 * radius)):
        # The casters clear the floor by a hair, so that the wheels carry the weight.
        caster = _solid(body, name, (x, 0, -wheel / 2 + 0.0005), _GREY, "sphere", radius=wheel / 2)
        _fill(_add(_add(_add(caster, "surface"), "friction"), "ode"), mu=0, mu2=0)
    for side, y in (("left", track / 2), ("right", -track / 2)):
        # The wheels get a geared motor's inertia. Classic sets their speed, which light ones would
        # lose.
        link = _link(model, f"{side}_wheel", (0, y, wheel), 2.0, 4 * wheel)
        _solid(link, "tyre", (0, 0, 0), _BLACK, "sphere", radius=wheel)
        joint = _add(model, "joint", name=f"{side}_axle", type="revolute")
        _fill(joint, parent="base_link", child=f"{side}_wheel")
        _fill(_add(joint, "axis"), xyz=(0, 1, 0))
    return model


def _wheels(robot: GazeboRobot) -> tuple[float, float]:
    """The radius of the wheels, and the distance between them."""
    return 0.3 * robot.radius, 1.2 * robot.radius


def _systems(model: Element, robot: GazeboRobot, frame: str) -> None:
    wheel, track = _wheels(robot)
    drive = _system(model, "DiffDrive", "diff-drive")
    _fill(drive, left_joint="left_axle", right_joint="right_axle")
    _fill(drive, wheel_separation=track, wheel_radius=wheel)
    if most := robot.acceleration:
        _fill(drive, max_linear_acceleration=most, min_linear_acceleration=-most)
    _fill(drive, topic=f"/{robot.name}/cmd_vel", odom_topic=f"/{robot.name}/wheel_odom")
    # Wheel odometry starts at zero and drifts. This system gives the true pose in the world.
    truth = _system(model, "OdometryPublisher", "odometry-publisher")
    _fill(truth, odom_topic=f"/{robot.name}/odom", odom_publish_frequency=1 / ODOMETRY_PERIOD)
    _fill(truth, odom_frame=frame, robot_base_frame=f"{robot.name}/base_link")


def _system(parent: Element, name: str, library: str) -> Element:
    return _add(
        parent, "plugin", name=f"gz::sim::systems::{name}", filename=f"gz-sim-{library}-system"
    )


def _link(model: Element, name: str, at: Sequence[float], mass: float, radius: float) -> Element:
    link = _add(model, "link", name=name)
    _fill(link, pose=(*at, 0, 0, 0))
    inertial, moment = _add(link, "inertial"), 0.4 * mass * radius**2
    _fill(inertial, mass=mass)
    _fill(_add(inertial, "inertia"), ixx=moment, iyy=moment, izz=moment, ixy=0, ixz=0, iyz=0)
    return link


def _solid(
    link: Element, name: str, at: Sequence[float], colour: _Colour, shape: str, **sizes: object
) -> Element:
    """Add a shape as a visual and as a collision, and return the collision."""
    visual, collision = (_add(link, tag, name=f"{name}_{tag}") for tag in ("visual", "collision"))
    for element in (visual, collision):
        _fill(element, pose=(*at, 0, 0, 0))
        _fill(_add(_add(element, "geometry"), shape), **sizes)
    _fill(_add(visual, "material"), ambient=(*colour, 1), diffuse=(*colour, 1))
    return collision


def _add(parent: Element, tag: str, **attributes: str) -> Element:
    return ElementTree.SubElement(parent, tag, attributes)


def _fill(element: Element, **children: object) -> None:
    for tag, value in children.items():
        values = value if isinstance(value, tuple) else (value,)
        words = (f"{part:.12g}" if isinstance(part, float) else str(part) for part in values)
        _add(element, tag).text = " ".join(words)
