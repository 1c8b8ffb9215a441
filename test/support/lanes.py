"""Small lane graphs in each format, and planners on them."""

import json

import numpy as np
import yaml

from lsrp_planner.planning import Fleet, Options, Planner, Pose, Profile, Request, RobotGoal
from lsrp_planner.site.lanes.graph import Lane, LaneGraph, LaneNode
from lsrp_planner.status import Status

SQUARE = {"1": (0, 0), "2": (6, 0), "3": (6, 4), "4": (0, 4)}
ROUND = [("1", "2"), ("2", "3"), ("3", "4"), ("4", "1")]
ARC = {
    "degree": 2,
    "knotVector": [0, 0, 0, 1, 1, 1],
    "controlPoints": [{"x": 0, "y": 0}, {"x": 3, "y": -3}, {"x": 6, "y": 0}],
}


def both_ways(pairs):
    return [*pairs, *((b, a, *more) for a, b, *more in pairs)]


def nav2(nodes=SQUARE, lanes=ROUND):
    """A lane is two names, and may have a mapping of its other properties."""
    points = [
        {"properties": {"id": int(n)}, "geometry": {"type": "Point", "coordinates": list(xy)}}
        for n, xy in nodes.items()
    ]
    lines = [
        {
            "properties": {"id": 100 + k, "startid": int(a), "endid": int(b), **dict(*more)},
            "geometry": {"type": "MultiLineString", "coordinates": []},
        }
        for k, (a, b, *more) in enumerate(lanes)
    ]
    return {"type": "FeatureCollection", "features": points + lines}


def rmf(nodes=SQUARE, lanes=ROUND):
    index = {name: k for k, name in enumerate(nodes)}
    level = {
        "vertices": [[x, y, {"name": n, **dict(*more)}] for n, (x, y, *more) in nodes.items()],
        "lanes": [[index[a], index[b], dict(*more)] for a, b, *more in lanes],
    }
    return {"building_name": "building", "levels": {"L1": level}}


def lif(nodes=SQUARE, lanes=ROUND):
    def own(more):
        return [{"vehicleTypeId": "agv", **dict(*more)}]

    layout = {
        "layoutId": "ground",
        "nodes": [
            {"nodeId": n, "nodePosition": {"x": x, "y": y}, "vehicleTypeNodeProperties": own(more)}
            for n, (x, y, *more) in nodes.items()
        ],
        "edges": [
            {"edgeId": f"E{k}", "startNodeId": a, "endNodeId": b}
            | {"vehicleTypeEdgeProperties": own(more)}
            for k, (a, b, *more) in enumerate(lanes)
        ],
    }
    return {"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [layout]}


def written(path, content):
    text = yaml.safe_dump(content) if "levels" in content else json.dumps(content, indent=1)
    path.write_text(text, "utf-8")
    return path


def graph_of(nodes=SQUARE, lanes=ROUND, **settings):
    """As for the files, but the mappings hold fields of `LaneNode` and `Lane`."""
    index = {name: k for k, name in enumerate(nodes)}
    return LaneGraph(
        nodes=tuple(LaneNode(n, x, y, n, **dict(*more)) for n, (x, y, *more) in nodes.items()),
        lanes=tuple(
            Lane(f"L{k}", index[a], index[b], **dict(*more))
            for k, (a, b, *more) in enumerate(lanes)
        ),
        places=index,
        **settings,
    )


def planner_on(graph, occupancy=None, turn_speed=None, **rules):
    profile = Profile(radius=0.25, speed=1.0, turn_speed=turn_speed, lanes=graph)
    return Planner(occupancy, Fleet(profiles={"default": profile}, **rules))


def request_of(*trips):
    ends = [[end if isinstance(end, str) else Pose(*end) for end in trip] for trip in trips]
    return Request(tuple(RobotGoal(f"r{k}", *trip) for k, trip in enumerate(ends)))


def attempt(planner, *trips):
    return planner.plan(request_of(*trips), Options(time_limit=300, improve_rounds=3))


def planned(planner, *trips):
    plan = attempt(planner, *trips)
    assert plan.status == Status.OK, plan.message
    return plan


def points_of(trajectory):
    return np.column_stack([trajectory.x, trajectory.y])


def passes(trajectory, x, y):
    return bool((np.hypot(trajectory.x - x, trajectory.y - y) < 1e-6).any())
