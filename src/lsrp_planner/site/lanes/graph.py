"""A lane graph for one kind of vehicle on one level, in the map's frame, from any file format."""

import functools
import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from lsrp_planner.compiled.arrays import Reals
from lsrp_planner.site.lanes.curves import Curve
from lsrp_planner.site.lanes.sizes import CHORD_ERROR, JOIN_DISTANCE
from lsrp_planner.site.lanes.stacks import set_apart


class LaneAction(NamedTuple):
    """What a vehicle must do at a node or along a lane, in the words of VDA 5050.

    Attributes:
        blocking: NONE, SOFT or HARD.
        parameters: Keys with their values.
    """

    type: str
    blocking: str
    parameters: tuple[tuple[str, Any], ...] = ()


class LaneNode(NamedTuple):
    """Where lanes meet.

    Attributes:
        id: The file's own, and unique.
        label: What a picture calls it; empty for a node that has no name.
        yaw: The heading of a robot whose goal it is.
        mutex: A group of nodes and lanes that one robot at a time may be on.
        parking: Meant for idle robots. `holding` is meant for waiting ones.
        passthrough: Not meant to be stood on.
        map_id: The `mapId` by which a VDA 5050 vehicle knows it, if the file has one.
        charger: Robots can charge on it.
    """

    id: str
    x: float
    y: float
    label: str = ""
    yaw: float | None = None
    mutex: str = ""
    parking: bool = False
    holding: bool = False
    passthrough: bool = False
    map_id: str = ""
    actions: tuple[LaneAction, ...] = ()
    charger: bool = False


class Lane(NamedTuple):
    """A directed lane, from the node number `start` to the node number `end`.

    Attributes:
        id: The file's own, which some files give to several lanes.
        speed_limit: Metres per second.
        speed_share: The share of its top speed that a robot may drive.
        penalty: Metres that the lane counts as longer than it is.
        backward: It is driven in reverse.
        curve: Without one it is straight.
        rotation_allowed: Whether a vehicle may turn on it, if the file says.
        usual_seconds: The time that the lane counts as taking at least. It is no speed limit.
        turn_at_start: Which way a vehicle may turn before it enters: BOTH, CW, CCW or NONE.
            `turn_at_end` says the same for after it has arrived.
        loaded: True if only a loaded vehicle may drive it, and False if only an empty one.
    """

    id: str
    start: int
    end: int
    speed_limit: float = math.inf
    speed_share: float = 1.0
    penalty: float = 0.0
    backward: bool = False
    mutex: str = ""
    door: str = ""
    curve: Curve | None = None
    rotation_allowed: bool | None = None
    actions: tuple[LaneAction, ...] = ()
    usual_seconds: float = 0.0
    turn_at_start: str = "BOTH"
    turn_at_end: str = "BOTH"
    loaded: bool | None = None


class Source(NamedTuple):
    """The file that a graph was read from, and the options, so that it can be written again."""

    name: str
    text: str
    options: Mapping[str, Any]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LaneGraph:
    """Graphs with the same content are equal.

    Attributes:
        places: The number of the node that each name stands for.
        frame: The frame that the file names, if it names one.
        cut: Robots may stop, follow each other and turn back along a lane. If not, each lane is
            driven whole, as a VDA 5050 edge is.
        door_seconds: What passing a door adds to a lane's time.
        spare_lanes: Lanes that are left out of `lanes` because they depend on the load.
    """

    nodes: tuple[LaneNode, ...]
    lanes: tuple[Lane, ...]
    places: Mapping[str, int] = field(default_factory=dict)
    frame: str = ""
    cut: bool = True
    join_distance: float = JOIN_DISTANCE
    door_seconds: float = 0.0
    source: Source | None = None
    spare_lanes: tuple[Lane, ...] = ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LaneGraph) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"LaneGraph({len(self.nodes)} nodes, {len(self.lanes)} lanes)"

    @functools.cached_property
    def xy(self) -> Reals:
        """Each node's place in plans. If lanes are driven whole, it tells stacked nodes apart."""
        xy = np.array([(node.x, node.y) for node in self.nodes], np.float64).reshape(-1, 2)
        if self.cut:
            return xy
        ends = np.array([(lane.start, lane.end) for lane in self.lanes], np.int32)
        return set_apart(xy, ends.reshape(-1, 2))

    @functools.cached_property
    def has_backward_lanes(self) -> bool:
        return any(lane.backward for lane in self.lanes)

    def for_load(self, loaded: bool | None) -> "LaneGraph":
        """The graph for a robot that says whether it carries a load."""
        return self if loaded is None else self._by_load[loaded]

    def for_any_load(self) -> "LaneGraph":
        if not self.spare_lanes:
            return self
        return replace(self, lanes=self.lanes + self.spare_lanes, spare_lanes=())

    @functools.cached_property
    def lanes_by_name(self) -> dict[str, list[Lane]]:
        """The lanes that each name closes, the spare ones too."""
        found: dict[str, list[Lane]] = {}
        for lane in self.lanes + self.spare_lanes:
            for name in self.names_of(lane):
                found.setdefault(name, []).append(lane)
        return found

    def line(self, lane: Lane, tolerance: float = CHORD_ERROR) -> Reals:
        """Points from node to node, whose chords stay within `tolerance` of the lane."""
        ends = self.xy[[lane.start, lane.end]]
        if lane.curve is None:
            return ends
        points = lane.curve.line(tolerance)
        points[[0, -1]] = ends
        return points

    def names_of(self, lane: Lane) -> tuple[str, ...]:
        """All that the lane can be closed by: its id, `FROM->TO`, and its door."""
        ends = f"{self.nodes[lane.start].id}->{self.nodes[lane.end].id}"
        return (lane.id, ends, lane.door) if lane.door else (lane.id, ends)

    def describe(self, lane: Lane) -> str:
        return f"{lane.id} ({self.names_of(lane)[1]})"

    @functools.cached_property
    def _by_load(self) -> dict[bool, "LaneGraph"]:
        """The graphs for an empty and a loaded robot.

        A load keeps this graph if its own would have no lane, or would move the nodes of a stack.
        A goal could then mean another node of that stack.
        """
        graphs, every = {False: self, True: self}, self.lanes + self.spare_lanes
        for loaded in graphs:
            lanes = tuple(lane for lane in every if lane.loaded in (None, loaded))
            if lanes and lanes != self.lanes:
                spare = tuple(lane for lane in every if lane.loaded not in (None, loaded))
                graph = replace(self, lanes=lanes, spare_lanes=spare)
                graphs[loaded] = graph if np.array_equal(graph.xy, self.xy) else self
        return graphs

    @functools.cached_property
    def _digest(self) -> bytes:
        rows = [list(map(tuple, part)) for part in (self.nodes, self.lanes, self.spare_lanes)]
        settings = self.frame, self.cut, self.join_distance, self.door_seconds
        return hashlib.sha256(ascii((rows, dict(self.places), settings)).encode()).digest()
