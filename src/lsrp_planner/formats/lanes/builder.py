"""Collects a reader's nodes, lanes and names, and warnings for what cannot be honoured."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lsrp_planner import limits
from lsrp_planner.formats.lanes.keys import Entries, spelt_as, tidy
from lsrp_planner.formats.reading.field import Field
from lsrp_planner.site.lanes.graph import Lane, LaneGraph, LaneNode
from lsrp_planner.wording import listed, quoted, suggestion


class Choice(NamedTuple):
    """The part of a file to read. An option may be left out if the file offers only one choice.

    Attributes:
        profile: The profile's name, which serves as the vehicle type if the file has such a type.
        is_scaled: A fit will set the scale, so the file need not have one.
    """

    level: str | None = None
    vehicle_type: str | None = None
    loaded: bool | None = None
    graph: int | None = None
    profile: str = ""
    is_scaled: bool = False


class GraphBuilder:
    """A lane graph while it is being read.

    Attributes:
        chosen: The options of `Choice` that this format has, with the values that the reader used.
    """

    def __init__(self) -> None:
        self.nodes: list[LaneNode] = []
        self.lanes: list[Lane] = []
        self.spare_lanes: list[Lane] = []
        self.places: dict[str, int] = {}
        self.numbers: dict[str, int] = {}
        self.chosen: dict[str, str | int | None] = {}
        self.frame = ""
        self.cut = True
        self._notes: dict[str, dict[str, None]] = {}
        self._groups: dict[str, str] = {}

    def add_node(self, field: Field, node: LaneNode) -> int:
        if node.id in self.numbers:
            raise field.error(f"repeats the node {quoted(node.id)}. Give each a name of its own.")
        if node.passthrough:
            self.note(
                "robots never park on passthrough points, but may have to wait there", node.id
            )
        self.numbers[node.id] = len(self.nodes)
        self.nodes.append(node)
        return len(self.nodes) - 1

    def add_lane(self, lane: Lane) -> None:
        if lane.start == lane.end:
            self.note("lanes that lead from a node to itself are left out", lane.id)
        else:
            self.lanes.append(lane)

    def add_place(self, name: str, number: int) -> None:
        """Name a node. If the name is taken, it keeps its first node.

        A name with odd spaces or invisible characters also works in its `tidy` form.
        """
        for spelling in dict.fromkeys((name, tidy(name))):
            if spelling and self.places.setdefault(spelling, number) != number:
                self.note("names that are given twice stand for the first node that has them", name)

    def add_station(self, plural: str, name: str, node_ids: Sequence[str], alias: str = "") -> None:
        """Name the first usable node of a station. `plural` is the format's word for stations."""
        usable = [self.numbers[node_id] for node_id in node_ids if node_id in self.numbers]
        if not usable:
            self.note(f"{plural} with no node that the vehicle may use are left out", name)
            return
        if len(usable) > 1:
            self.note(f"{plural} with several nodes stand for their first", name)
        self.add_place(name, usable[0])
        self.add_place(alias, usable[0])
        if self.places[name] == usable[0]:
            self.nodes[usable[0]] = self.nodes[usable[0]]._replace(label=name)

    def group(self, name: str) -> str:
        """The mutex group of that name. Odd spaces and invisible characters are ignored; case is
        not.
        """
        looks = tidy(name)
        if (first := self._groups.setdefault(looks.casefold(), looks)) != looks:
            self.note("mutex groups that differ only in case are not one", f"{first} and {looks}")
        return looks

    def number_of(self, field: Field, node_id: str) -> int:
        if node_id not in self.numbers:
            raise field.error(f"is {quoted(node_id)}, and there is no such node.")
        return self.numbers[node_id]

    def note(self, what: str, element: str) -> None:
        """Record a warning about `element`. All notes with the same `what` become one warning."""
        self._notes.setdefault(what, {})[element] = None

    def note_unused(self, key: str) -> None:
        self.note("these keys have no effect on plans", key[: limits.NAME_LENGTH])

    def known(self, entries: Entries, keys: tuple[str, ...]) -> dict[str, Field]:
        """The entries, with their keys spelt as in `keys`. Any other key gets a warning."""
        found = spelt_as(entries, keys)
        for key in found:
            if key not in keys:
                self.note_unused(key)
        return found

    def warnings(self, graph: LaneGraph) -> list[str]:
        """All warnings, given the `graph` that was made from this builder."""
        # One edge of the file may become several lanes with its id: one for each way and facing.
        edges = {(x.id, min(x.start, x.end), max(x.start, x.end)) for x in self.lanes}
        counts = Counter(lane_id for lane_id, *_ in edges)
        for lane in self.lanes:
            if counts[lane.id] > 1:
                self.note("lanes that share an id are opened and closed together", lane.id)
        first: dict[tuple[float, ...], LaneNode] = {}
        places = graph.xy.round(3 if graph.cut else 9).tolist()
        for node, place in zip(self.nodes, places, strict=True):
            yaw = math.inf if graph.cut or node.yaw is None else node.yaw
            other = first.setdefault((*place, yaw), node)
            if other is not node:
                self.note("nodes in one place count as one", f"{other.id} and {node.id}")
        return [f"{what}: {listed(list(elements))}." for what, elements in self._notes.items()]


def chosen_one(
    field: Field, option: str, wanted: str | None, offered: Collection[str], value: str = "NAME"
) -> str:
    """Which of the levels, graphs or vehicle types of `field` is meant."""
    if wanted is None and len(offered) == 1:
        return next(iter(offered))
    if wanted is not None and wanted in offered:
        return wanted
    what = option.replace("_", " ")
    if wanted is not None or not offered:
        named = f"{what} {quoted(wanted)}" if wanted else what
        raise field.error(f"has no {named}. {suggestion(wanted or '', offered)}")
    raise field.error(
        f"has {len(offered)} {what}s: {listed(list(offered))}. Choose one in the fleet file, "
        f"with lanes: {{file: FILE, {option}: {value}}}."
    )
