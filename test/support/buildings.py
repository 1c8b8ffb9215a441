"""Small buildings, as RMF's traffic editor saves them."""

_TYPES = {str: 1, int: 2, float: 3, bool: 4}


def _typed(parameters):
    return {key: [_TYPES[type(value)], value] for key, value in parameters.items()}


def vertex(x, y, name="", **parameters):
    return [x, y, 0, name, *([_typed(parameters)] if parameters else [])]


def edge(start, end, **parameters):
    return [start, end, _typed(parameters)]


def building(**levels):
    return {"name": "site", "levels": levels}


LOBBY = {
    "elevation": 0,
    "vertices": [vertex(0, 0), vertex(100, 0)],
    "measurements": [edge(0, 1, distance=5.0)],
    "fiducials": [[0, 0, "west"], [200, 0, "east"]],
}
"""0.05 m for each pixel."""

UPSTAIRS = {
    "elevation": 4,
    "fiducials": [[50, 10, "west"], [50, 110, "east"]],
    "vertices": [
        vertex(30, 40),
        vertex(70, 40),
        vertex(50, 10, "desk", is_charger=True),
        vertex(50, 70, mutex="hall"),
        vertex(10, 70, "bay"),
        vertex(50, 110),
    ],
    "doors": [edge(0, 1, name="front")],
    "lanes": [
        edge(2, 3, bidirectional=True, graph_idx=0, orientation="", speed_limit=0.0),
        edge(3, 4, bidirectional=True, graph_idx=0, orientation="forward", speed_limit=0.3),
        edge(3, 5, bidirectional=False, graph_idx=0),
    ],
}
"""Drawn at half the size, and turned by a right angle."""

HOTEL = building(L1=LOBBY, L2=UPSTAIRS) | {
    "reference_level_name": "L1",
    "lifts": {
        "north": {"x": 200, "y": 0, "yaw": 0.3, "width": 2, "depth": 2}
        | {"reference_floor_name": "L1", "lowest_floor": "L1", "level_doors": {"L2": ["door"]}}
    },
}
