"""The roadmap, lanes and a plan as RViz markers."""

import colorsys
import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from lsrp_planner.planning import FleetPlan, Planner
from lsrp_planner.site.lanes.names import closed_lanes
from lsrp_planner.viewer.roadmap_picture import arrowhead

_MOST_EDGES = 100_000
"""For each profile. An edge takes two Python objects, and RViz slows down with many more."""

_MOST_NAMES = 200
_ARROW = 0.25
_HUE_STEP = 0.618034
"""The golden ratio keeps the hues of any number of robots far apart."""
_log = logging.getLogger("lsrp_planner")


def roadmap_markers(planner: Planner) -> MarkerArray:
    """The roadmaps, with a namespace for each profile so that RViz can show one at a time."""
    markers = [_clear(planner.occupancy.frame)]
    for number, (name, profile) in enumerate(planner.fleet.profiles.items()):
        roadmap = planner.roadmap(profile)
        edges = np.unique(np.sort(roadmap.edges, axis=1), axis=0)
        if len(edges) > _MOST_EDGES:
            _log.warning(f"Markers show only part of {name}'s roadmap; `lsrp roadmap` draws all.")
        lines = _marker(planner.occupancy.frame, name, number, Marker.LINE_LIST, 0.02, alpha=0.4)
        lines.points = _points(roadmap.xy[edges[:_MOST_EDGES].ravel()].tolist())
        markers.append(lines)
    return MarkerArray(markers=markers)


def lane_markers(planner: Planner) -> MarkerArray:
    """An arrow along each lane, in red if it is closed by name, and the names of the places."""
    fleet, frame = planner.fleet, planner.occupancy.frame
    markers, names = [_clear(frame)], [(name, *place[:2]) for name, place in fleet.places.items()]
    for number, graph in enumerate(fleet.lane_graphs()):
        kinds = [_marker(frame, ns, number, Marker.LINE_LIST, 0.04) for ns in ("lanes", "closed")]
        kinds[1].color, kinds[1].scale.x = ColorRGBA(r=0.9, g=0.1, b=0.1, a=1.0), 0.08
        shown = zip(graph.lanes[: _MOST_EDGES // 2], closed_lanes(fleet, graph), strict=False)
        for lane, closed in shown:
            line = graph.line(lane)
            for points in (line, arrowhead(line, _ARROW)):
                kinds[int(closed)].points.extend(_points(points.repeat(2, axis=0)[1:-1].tolist()))
        markers += [kind for kind in kinds if kind.points]
        names += [(node.label, node.x, node.y) for node in graph.nodes if node.label]
    for number, (name, x, y) in enumerate(names[:_MOST_NAMES]):
        label = _marker(frame, "places", number, Marker.TEXT_VIEW_FACING, 0.3)
        label.pose.position, label.text = Point(x=float(x), y=y + 0.3, z=0.1), name
        markers.append(label)
    return MarkerArray(markers=markers)


def plan_markers(plan: FleetPlan, frame: str) -> MarkerArray:
    markers = [_clear(frame)]
    for number, robot in enumerate(plan.trajectories):
        goal = _marker(frame, "goals", number, Marker.CYLINDER, 2 * robot.radius, alpha=0.3)
        goal.pose.position = Point(x=float(robot.x[-1]), y=float(robot.y[-1]))
        goal.scale.z = 0.02
        markers.append(goal)
        if len(robot.t) > 1:
            path = _marker(frame, "paths", number, Marker.LINE_STRIP, 0.04, alpha=0.8)
            path.points = _points(zip(robot.x.tolist(), robot.y.tolist(), strict=True))
            markers.append(path)
    return MarkerArray(markers=markers)


def robot_markers(plan: FleetPlan, frame: str, seconds: float) -> MarkerArray:
    """Where the plan has each robot at that time. Robots of one size share a marker."""
    by_radius: dict[float, Marker] = {}
    markers = [_clear(frame)]
    for number, robot in enumerate(plan.trajectories):
        x, y = (float(np.interp(seconds, robot.t, values)) for values in (robot.x, robot.y))
        if robot.radius not in by_radius:
            bodies = _marker(frame, "robots", number, Marker.SPHERE_LIST, 2 * robot.radius)
            markers.append(by_radius.setdefault(robot.radius, bodies))
        by_radius[robot.radius].points.append(Point(x=x, y=y))
        by_radius[robot.radius].colors.append(_colour(number, 1.0))
        if len(plan.trajectories) <= _MOST_NAMES:
            label = _marker(frame, "names", number, Marker.TEXT_VIEW_FACING, 0.3)
            label.pose.position = Point(x=x, y=y + robot.radius + 0.2, z=0.5)
            label.text = robot.name
            markers.append(label)
    return MarkerArray(markers=markers)


def _clear(frame: str) -> Marker:
    return Marker(header=Header(frame_id=frame), action=Marker.DELETEALL)


def _marker(
    frame: str, namespace: str, number: int, kind: int, size: float, alpha: float = 1.0
) -> Marker:
    # RViz warns if a marker has a scale that its kind does not use.
    is_line = kind in (Marker.LINE_LIST, Marker.LINE_STRIP)
    is_text = kind == Marker.TEXT_VIEW_FACING
    axes = "x" if is_line else ("z" if is_text else "xyz")
    return Marker(
        header=Header(frame_id=frame),
        ns=namespace,
        id=number,
        type=kind,
        scale=Vector3(**dict.fromkeys(axes, float(size))),
        color=_colour(number, alpha),
    )


def _colour(number: int, alpha: float) -> ColorRGBA:
    red, green, blue = colorsys.hsv_to_rgb(number * _HUE_STEP % 1, 0.75, 0.85)
    return ColorRGBA(r=red, g=green, b=blue, a=alpha)


def _points(places: Iterable[Any]) -> list[Point]:
    return [Point(x=x, y=y) for x, y in places]
